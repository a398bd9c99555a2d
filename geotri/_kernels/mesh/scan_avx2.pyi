from geotri._kernels.mesh.scan import *  # noqa: F403
