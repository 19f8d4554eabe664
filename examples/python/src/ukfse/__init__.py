"""The ready-made estimators of ukfse, for logs in NumPy arrays.

`estimate_imu`, `estimate_attitude` and `navigate` each take a whole log. `ImuEstimator`, `AttitudeEstimator` and
`Navigator` take one sample at a time. `ImuSettings`, `AttitudeSettings` and `NavigatorSettings` describe their
keywords.

Units are SI, but for magnetic fields in µT. NaN stands for a missing sample. A quaternion is Hamilton's, with w first,
and turns body vectors into the reference frame. SciPy reads it with `Rotation.from_quat(q, scalar_first=True)`.
"""

from importlib import metadata as _metadata

from ._attitude import AttitudeEstimator, estimate_attitude
from ._core import (
    AttitudeEstimate,
    AttitudeEstimates,
    AttitudeReport,
    AttitudeSettings,
    GuardedSettings,
    ImuAxisFault,
    ImuEstimate,
    ImuEstimates,
    ImuReport,
    ImuSettings,
    NavigationSolution,
    NavigationSolutions,
    NavigatorDoubts,
    NavigatorReport,
    NavigatorSettings,
    Result,
    SensorDoubt,
)
from ._imu import ImuEstimator, estimate_imu
from ._navigation import GnssFixes, Navigator, navigate
from ._sensors import (
    CoarseSunSensor,
    DirectionSensor,
    HorizonSensor,
    MountedTracker,
    OffsetMagnetometer,
    StarTracker,
    VectorSensor,
)
from ._warnings import EstimatorWarning

__version__ = _metadata.version("ukfse")

__all__ = [
    "AttitudeEstimate",
    "AttitudeEstimates",
    "AttitudeEstimator",
    "AttitudeReport",
    "AttitudeSettings",
    "CoarseSunSensor",
    "DirectionSensor",
    "EstimatorWarning",
    "GnssFixes",
    "GuardedSettings",
    "HorizonSensor",
    "ImuAxisFault",
    "ImuEstimate",
    "ImuEstimates",
    "ImuEstimator",
    "ImuReport",
    "ImuSettings",
    "MountedTracker",
    "NavigationSolution",
    "NavigationSolutions",
    "Navigator",
    "NavigatorDoubts",
    "NavigatorReport",
    "NavigatorSettings",
    "OffsetMagnetometer",
    "Result",
    "SensorDoubt",
    "StarTracker",
    "VectorSensor",
    "__version__",
    "estimate_attitude",
    "estimate_imu",
    "navigate",
]
