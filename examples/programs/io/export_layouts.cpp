#include "io/export_layouts.hpp"

namespace examples {
namespace {

constexpr ExportFamily xsens_family{
    .advice =
        "export the rate of turn and the acceleration with gravity: orientation, dq, dv and free acceleration "
        "will not do",
    .difference = "MT Manager counts time in 0.1 ms and rates in rad/s, and the DOT in us and deg/s",
    .time_wraps_at = 0x1p32};
constexpr ExportFamily sensor_logger_family{
    .advice =
        "pass Gyroscope.csv and Magnetometer.csv with TotalAcceleration.csv, or else with both Accelerometer.csv, "
        "which lacks gravity, and Gravity.csv. A renamed file needs --column FILE:gyr=x,y,z or the like",
    .difference =
        "iOS negates Accelerometer.csv and Gravity.csv unless its units are standardised; the recording's "
        "Metadata.csv, beside them, would say which",
    .marker = "seconds_elapsed"};

}  // namespace

const std::vector<ExportLayout> export_layouts{
    {"ros",
     "ROS",
     {{"t", "field.header.stamp", "ns"},
      {"gyr", "field.angular_velocity.@", "rad/s"},
      {"acc", "field.linear_acceleration.@", "m/s^2"},
      {"mag", "field.magnetic_field.@", "T"}}},
    {"ros2",
     "ROS 2",
     {{"t", "field.header.stamp.sec", "s"},
      {"gyr", "field.angular_velocity.@", "rad/s"},
      {"acc", "field.linear_acceleration.@", "m/s^2"},
      {"mag", "field.magnetic_field.@", "T"}}},
    {"plotjuggler",
     "PlotJuggler",
     {{"t", "__time", "s"},
      {"gyr", "*/angular_velocity/@", "rad/s"},
      {"acc", "*/linear_acceleration/@", "m/s^2"},
      {"mag", "*/magnetic_field/@", "T"}}},
    {"xsens",
     "Xsens MT Manager",
     {{"t", "SampleTimeFine", "0.1ms"}, {"gyr", "Gyr_@", "rad/s"}, {"acc", "Acc_@", "m/s^2"}, {"mag", "Mag_@", "a.u."}},
     xsens_family,
     /*preamble=*/"\n//"},
    {"movella-dot",
     "Movella DOT",
     {{"t", "SampleTimeFine", "us"}, {"gyr", "Gyr_@", "deg/s"}, {"acc", "Acc_@", "m/s^2"}, {"mag", "Mag_@", "a.u."}},
     xsens_family,
     /*preamble=*/"DeviceTag"},
    {"x-imu3",
     "x-IMU3",
     {{"t", "Timestamp"},
      {"gyr", "Gyroscope @"},
      {"acc", "Accelerometer @"},
      {"mag", "@ (a.u.)"},
      {"mag", "@ Axis (a.u.)"}}},
    {"fusion",
     "Fusion",
     {{"t", "Time"}, {"gyr", "Gyroscope @"}, {"acc", "Accelerometer @"}, {"mag", "Magnetometer @"}},
     {.marker = "Accelerometer X"}},
    {"euroc", "EuRoC", {{"t", "timestamp"}, {"gyr", "w_RS_S_@"}, {"acc", "a_RS_S_@"}}},
    {"phyphox",
     "phyphox",
     {{"t", "Time"},
      {"gyr", "Gyroscope @"},
      {"gyr", "@", "", "gyroscope"},
      {"acc", "Acceleration @"},
      {"acc", "@", "", "/accelerometer"},  // "Linear Accelerometer" has the same headings and no gravity.
      {"mag", "Magnetic Field @"},
      {"mag", "@", "", "magnetometer"}},
     {.advice = "pass Gyroscope.csv and Accelerometer.csv together, or their folder"}},
    {"px4",
     "PX4",
     {{"t", "timestamp_sample", "us"},
      {"t", "timestamp", "us"},
      {"gyr", "gyro_rad[#]", "rad/s"},
      {"acc", "accelerometer_m_s2[#]", "m/s^2"},
      {"mag", "magnetometer_ga[#]", "G"}},
     {.advice = "pass the files of sensor_combined and vehicle_magnetometer"}},
    {"witmotion", "WitMotion", {{"t", "time", "s"}, {"gyr", "As@"}, {"acc", "Acc@"}, {"mag", "H@"}}, {.marker = "AsX"}},
    {"sensor-logger-android",
     "Sensor Logger",
     {{"t", "time", "ns"},
      {"gyr", "@", "rad/s", "gyroscope"},
      {"acc", "@", "m/s^2", "totalacceleration"},
      {"acc", "@", "m/s^2", "accelerometer", 1},
      {"acc", "@", "m/s^2", "gravity", 2},
      {"mag", "@", "uT", "magnetometer"}},
     sensor_logger_family},
    {"sensor-logger-ios",
     "Sensor Logger",
     {{"t", "time", "ns"},
      {"gyr", "@", "rad/s", "gyroscope"},
      {"acc", "-@", "m/s^2", "accelerometer", 1},
      {"acc", "-@", "m/s^2", "gravity", 2},
      {"mag", "@", "uT", "magnetometer"}},
     sensor_logger_family},
};

}  // namespace examples
