package io.sarsen.planner.solver;

import io.sarsen.planner.model.Use;
import io.sarsen.planner.model.Workload;
import org.jspecify.annotations.Nullable;

/** One workload to place: a member of a class. */
final class Item {

  final Workload workload;
  final int classIndex;
  final int number;

  /** What it takes of each class of device. Its whole class shares the array. */
  final ResourceUse[] demands;

  /** Where it is now, if anywhere. */
  final @Nullable Slot home;

  /** The least that it takes of any device, as a measure of its size. */
  final double bulk;

  Item(Workload workload, int classIndex, int number, ResourceUse[] demands, @Nullable Slot home) {
    this.workload = workload;
    this.classIndex = classIndex;
    this.number = number;
    this.demands = demands;
    this.home = home;
    double least = 1;
    for (ResourceUse demand : demands) {
      least = demand.possible() ? Math.min(least, demand.fill()) : least;
    }
    bulk = least + 1e-6;
  }

  boolean required() {
    return workload.supply().use() == Use.MUST;
  }

  /** What moving it costs. Even an empty store is worth leaving where it is. */
  double moveBytes() {
    return (double) workload.sizeBytes() + 1;
  }
}
