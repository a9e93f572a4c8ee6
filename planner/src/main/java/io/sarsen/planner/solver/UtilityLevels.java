package io.sarsen.planner.solver;

import io.sarsen.planner.model.Attribute;
import io.sarsen.planner.model.Plan;
import io.sarsen.planner.model.Valuation;
import io.sarsen.planner.model.Workload;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.DoubleStream;

/**
 * The sizes and rates to try for workloads whose utility curves let them do with less. As section
 * 6.2.3 of Shriver suggests, every instance of a class is granted the same.
 */
final class UtilityLevels {

  private static final int STEPS_PER_SEGMENT = 4;

  /** The amounts of one attribute, ascending, that one class might be granted. */
  private record Choice(int workload, Attribute attribute, List<Double> amounts) {}

  private final Plan plan;
  private final List<Choice> choices = new ArrayList<>();

  UtilityLevels(Plan plan) {
    this.plan = plan;
    for (int i = 0; i < plan.workloads().size(); i++) {
      Workload workload = plan.workloads().get(i);
      offer(i, Attribute.RATE, workload.iops());
      offer(i, Attribute.CAPACITY, (double) workload.sizeBytes());
    }
  }

  /** The highest level of each choice; the lowest is 0. */
  int[] highest() {
    return choices.stream().mapToInt(choice -> choice.amounts().size() - 1).toArray();
  }

  Plan at(int[] levels) {
    var workloads = new ArrayList<>(plan.workloads());
    for (int i = 0; i < levels.length; i++) {
      Choice choice = choices.get(i);
      Workload asked = workloads.get(choice.workload());
      workloads.set(
          choice.workload(), asked.granted(choice.attribute(), choice.amounts().get(levels[i])));
    }
    return plan.withWorkloads(workloads);
  }

  /** Where these workloads, which {@link #at} gave, have less than was asked. */
  List<Design.Cut> cuts(List<Workload> granted) {
    var cuts = new ArrayList<Design.Cut>();
    for (Choice choice : choices) {
      Workload workload = granted.get(choice.workload());
      double amount =
          choice.attribute() == Attribute.RATE ? workload.iops() : (double) workload.sizeBytes();
      double asked = choice.amounts().getLast();
      if (Score.compare(amount, asked) < 0) {
        cuts.add(new Design.Cut(workload.name(), choice.attribute().label(), asked, amount));
      }
    }
    return cuts;
  }

  private void offer(int workload, Attribute attribute, double asked) {
    Valuation.Utility utility =
        plan.workloads().get(workload).valuation().utilities().get(attribute);
    if (utility == null) {
      return;
    }
    double[] corners =
        DoubleStream.concat(
                utility.curve().xs().stream().mapToDouble(x -> x).filter(x -> x < asked),
                DoubleStream.of(asked))
            .toArray();
    var amounts = new ArrayList<Double>();
    for (int i = 0; i + 1 < corners.length; i++) {
      for (int step = 0; step < STEPS_PER_SEGMENT; step++) {
        double amount = corners[i] + (corners[i + 1] - corners[i]) * step / STEPS_PER_SEGMENT;
        if (amount > 0 && utility.curve().at(amount) > 0) {
          amounts.add(amount);
        }
      }
    }
    amounts.add(asked);
    choices.add(new Choice(workload, attribute, amounts));
  }
}
