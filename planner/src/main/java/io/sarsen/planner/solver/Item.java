package io.sarsen.planner.solver;

import io.sarsen.planner.model.Use;
import io.sarsen.planner.model.Workload;
import org.jspecify.annotations.Nullable;

/** One workload to place: an instance of a workload class. */
final class Item {

  final Workload workload;
  final int classIndex;
  final int number;

  /** What it takes of each class of device. Its whole class shares the array. */
  final ResourceUse[] uses;

  /** The device that it is on now, if any. */
  final @Nullable DeviceId current;

  /** The smallest fraction that it takes of any device, as a measure of its size. */
  final double normalizedSize;

  Item(
      Workload workload,
      int classIndex,
      int number,
      ResourceUse[] uses,
      @Nullable DeviceId current) {
    this.workload = workload;
    this.classIndex = classIndex;
    this.number = number;
    this.uses = uses;
    this.current = current;
    double min = 1;
    for (ResourceUse use : uses) {
      min = use.possible() ? Math.min(min, use.fill()) : min;
    }
    normalizedSize = min + 1e-6;
  }

  boolean required() {
    return workload.supply().use() == Use.MUST;
  }

  /** The cost of moving it. Even an empty workload is worth leaving where it is. */
  double moveBytes() {
    return (double) workload.sizeBytes() + 1;
  }
}
