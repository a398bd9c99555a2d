from geotri._kernels.patches import *  # noqa: F403
