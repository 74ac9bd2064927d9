"""Pictures. Everything here needs the extra ``plot``."""
