import os
import shutil
import subprocess

import pytest

import symbolic_mo as smo

SCRIPT = """
library(shocks, lib.loc = "shocks.Rcheck")
near <- function(a, b, tolerance = 1e-12) stopifnot(abs(a / b - 1) < tolerance)
near(psum(100, c(1, 1), lower.tail = FALSE), 2.152528791949e-65)
near(psum(c(1e-9, 1, 9), c(1, 0, 0)), pgamma(c(1e-9, 1, 9), 3))
near(psum(c(1, 90), c(1, 0), log.p = TRUE), pgamma(c(1, 90), 2, log.p = TRUE))
near(dsum(2, cbind(1:3, 0), log = TRUE), dgamma(2, 2, 1:3, log = TRUE))
near(psum(1, c(l2 = 0, l1 = 2)), pgamma(1, 2, 2))
near(dsum(c(1e-200, 755, 1e9), c(1, 0, 0), log = TRUE), dgamma(c(1e-200, 755, 1e9), 3, log = TRUE))
x <- c(1e-9, 1e4)
near(psum(x, c(1, 0, 0), FALSE, TRUE), pgamma(x, 3, lower.tail = FALSE, log.p = TRUE))
near(psum(1e-200, c(1, 0, 0), log.p = TRUE), pgamma(1e-200, 3, log.p = TRUE))
x <- 1:210 / 9
near(psum(x, cbind(1:7, 0)), pgamma(x, 2, 1:7))
near(gsum(x, cbind(1:7, 0))[, 1], x * dgamma(x * 1:7, 2), 1e-9)
near(psum(1, c("2" = 0, "1" = 2)), pgamma(1, 2, 2))
near(psum(1, list(lambda_2 = 0, lambda_1 = 2)), pgamma(1, 2, 2))
near(psum(1, data.frame(a = 2, b = 0)), pgamma(1, 2, 2))
near(psum(1, data.frame(rate = c(0, 2), row.names = 2:1)), pgamma(1, 2, 2))
near(psum(1, rbind(l2 = 0, l1 = 2)), pgamma(1, 2, 2))
near(gsum(0.001, c(1, 0, 0))[, "l3"], 0.00033341672206954163728, 1e-9)
stopifnot(
  identical(psum(c(a = NA, b = NaN, c = -1, d = Inf), c(1, 1)), c(a = NA, b = NaN, c = 0, d = 1)),
  identical(dsum(1, c(NA, 1)), NA_real_),
  identical(psum(numeric(), c(1, 1)), numeric()),
  identical(dim(dsum(diag(2), c(1, 1))), c(2L, 2L)),
  identical(tryCatch(psum(1, c(-1, 1)), warning = conditionMessage), "NaNs produced"),
  grepl("kernels for 2, 3", tryCatch(psum(1, 1:5), error = conditionMessage)),
  grepl("unknown name 'a'", tryCatch(psum(1, c(a = 1, b = 0)), error = conditionMessage)),
  grepl("more than once", tryCatch(psum(1, c(l1 = 1, l1 = 0)), error = conditionMessage)),
  grepl("lower.tail", tryCatch(psum(1, 1:2, NA), error = conditionMessage))
)
"""


@pytest.mark.skipif(not shutil.which("R"), reason="R is not installed")
def test_the_package_passes_r_cmd_check_and_follows_the_conventions(cli, tmp_path):
    arguments = "generate", "--dims", "2-3", "--language", "r", "--out", tmp_path / "shocks"
    assert cli(*arguments).status == cli(*arguments, "--check").status == 0
    # An empty repository keeps the check from asking the network.
    (tmp_path / "src" / "contrib").mkdir(parents=True)
    (tmp_path / "src" / "contrib" / "PACKAGES").touch()
    (tmp_path / "profile").write_text(f'options(repos = c(CRAN = "{tmp_path.as_uri()}"))\n')
    (tmp_path / "script.R").write_text(SCRIPT)

    def r(*command):
        environment = os.environ | {"R_PROFILE_USER": str(tmp_path / "profile")}
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    r("R", "CMD", "build", "shocks")
    assert "Status: OK" in r("R", "CMD", "check", "--no-manual", "shocks_1.0.tar.gz")
    r("Rscript", "script.R")


NAMED = """
library(greek, lib.loc = ".")
refusal <- function(rates) tryCatch(psum(1, rates), error = conditionMessage)
stopifnot(
  abs(psum(1, c("λ" = 0.5, "β" = 0.1)) - EXPECTED) < 1e-14,
  identical(psum(1, c("λ" = 0.5, "β" = 0.1)), psum(1, c("β" = 0.1, "λ" = 0.5))),
  identical(gsum(1, cbind("λ" = 0.5, "β" = 0.1)), gsum(1, c(0.1, 0.5))),
  identical(colnames(gsum(1, c(0.1, 0.5))), c("\\u03b2", "\\u03bb")),
  grepl("unknown name 'a'", refusal(c(a = 0.5, b = 0.1))),
  grepl("no value for", refusal(c("λ" = 0.5)))
)
"""


@pytest.mark.skipif(not shutil.which("R"), reason="R is not installed")
def test_parameters_keep_names_that_are_not_ascii(cli, tmp_path):
    cli(
        "generate",
        "--rates",
        "(1-β)*λ, 0, β*λ",
        "--language",
        "r",
        "--out",
        tmp_path / "source" / "greek",
    )
    expected = float(smo.Sum(smo.Exchangeable([0.45, 0, 0.05])).cdf(1))
    (tmp_path / "script.R").write_text(NAMED.replace("EXPECTED", repr(expected)), "utf-8")
    (tmp_path / "quick").write_text("CFLAGS = -O0\n")
    environment = os.environ | {"R_MAKEVARS_USER": str(tmp_path / "quick")}
    subprocess.run(
        ["R", "CMD", "INSTALL", "-l", ".", "source/greek"],
        cwd=tmp_path,
        env=environment,
        check=True,
    )
    for locale in ("C", "C.UTF-8"):
        subprocess.run(
            ["Rscript", "script.R"], cwd=tmp_path, env=os.environ | {"LC_ALL": locale}, check=True
        )


@pytest.mark.skipif(not shutil.which("R"), reason="R is not installed")
def test_each_row_of_rates_has_its_own_atom(cli, tmp_path):
    flags = "--rates", "a*(1 + failed()), s", "--of", "X(2) - X(1)", "--language", "r"
    assert cli("generate", *flags, "--out", tmp_path / "source" / "gap").status == 0
    (tmp_path / "quick").write_text("CFLAGS = -O0\n")
    environment = os.environ | {"R_MAKEVARS_USER": str(tmp_path / "quick")}
    install = ["R", "CMD", "INSTALL", "--no-test-load", "-l", ".", "source/gap"]
    subprocess.run(install, cwd=tmp_path, env=environment, check=True)
    script = """
    library(gap, lib.loc = "."); a <- 1:40; x <- (a - 1) / 99; rate <- 2 * a + 3
    sf <- 2 * a / rate * exp(-rate * x)
    stopifnot(
      abs(pexpression(x, cbind(a, s = 3), FALSE) / sf - 1) < 1e-12,
      abs(dexpression(x, cbind(a, s = 3)) / (rate * sf) - 1) < 1e-12,
      identical(pexpression(-1, c(1, 3), log.p = TRUE), -Inf)
    )
    """
    subprocess.run(["Rscript", "-e", script.strip()], cwd=tmp_path, check=True)


def test_a_name_that_r_would_not_take_is_refused(cli, tmp_path):
    assert (
        "R allows"
        in cli("generate", "--dims", 2, "--language", "r", "--out", tmp_path / "my_sums").refusal()
    )
    assert not list(tmp_path.iterdir())
