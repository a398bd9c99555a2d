from geotri._kernels.rbf.radial import *  # noqa: F403
