"""What every kernel calls. The generator copies these files beside the kernels."""
