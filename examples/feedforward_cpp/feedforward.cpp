// A torque feedforward in a 1 kHz loop. `update` is shaped as a ros2_control controller's.

#include <array>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <thread>

#include "arm7.h"

static_assert(arm7_ORDER == 1, "export the robot with --order 1");

using Joints = std::array<double, arm7_NV>;
using Rows = std::array<double, 2 * arm7_NV>;  // a value for each joint, then its rate

enum class return_type { OK, ERROR };

struct Reference {
  Joints position, velocity;
  Rows acceleration;
};

// Stands in for a planner: each joint swings by half a radian.
Reference reference_at(double time) {
  const double size = 0.5, pace = 2.0;
  const double sine = size * std::sin(pace * time), cosine = size * std::cos(pace * time);
  Reference reference;
  for (int j = 0; j < arm7_NV; j++) {
    reference.position[j] = sine;
    reference.velocity[j] = pace * cosine;
    reference.acceleration[j] = -pace * pace * sine;
    reference.acceleration[arm7_NV + j] = -pace * pace * pace * cosine;
  }
  return reference;
}

class FeedforwardController {
 public:
  // It allocates nothing, takes no lock and throws nothing.
  return_type update(double time, double period) {
    const Reference wanted = reference_at(time);
    if (arm7_inverse(wanted.position.data(), wanted.velocity.data(), wanted.acceleration.data(),
                     torque.data()) != 0) {
      return return_type::ERROR;
    }
    // A command is held for a whole period, so send the torque that its middle needs.
    for (int j = 0; j < arm7_NV; j++) {
      command[j] = torque[j] + 0.5 * period * torque[arm7_NV + j];
    }
    return return_type::OK;
  }

  Rows torque{};
  Joints command{};  // in ros2_control, the effort interfaces; add your feedback to it
};

int main() {
  constexpr int elbow = 3;  // arm7.h lists the joints
  constexpr double period = 0.001;
  FeedforwardController controller;
  const auto start = std::chrono::steady_clock::now();
  for (int step = 0; step <= 500; step++) {
    std::this_thread::sleep_until(start + std::chrono::milliseconds(step));
    if (controller.update(step * period, period) != return_type::OK) {
      std::fprintf(stderr, "no torque for the reference at step %d\n", step);
      return 1;
    }
  }
  std::printf("elbow at 0.5 s: %.4f N m, %.4f N m/s\n", controller.torque[elbow],
              controller.torque[arm7_NV + elbow]);
}
