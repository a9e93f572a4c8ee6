package io.sarsen.planner.solver;

import io.sarsen.domain.units.Units;
import io.sarsen.planner.model.Attribute;
import io.sarsen.planner.model.Device;
import io.sarsen.planner.model.DeviceLoad;
import io.sarsen.planner.model.Plan;
import io.sarsen.planner.model.Supply;
import io.sarsen.planner.model.Violation;
import io.sarsen.planner.model.Workload;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Runs the full model over a layout, whatever shortcuts found it, and writes up the result. */
final class Evaluation {

  private final Problem problem;
  private final Assignment layout;
  private final boolean solved;
  private final Map<Item, Integer> numbers = new HashMap<>();
  private final List<Design.Failure> failures = new ArrayList<>();

  /** Appraises what the solver found or, if not {@code solved}, what the user assigned. */
  Evaluation(Problem problem, Assignment layout, boolean solved) {
    this.problem = problem;
    this.layout = layout;
    this.solved = solved;
  }

  Design design(LowerBound bound, List<Design.Cut> cuts) {
    List<Item> unplaced = layout.unplaced();
    if (solved) {
      renumber(unplaced);
    }
    var devices = new ArrayList<Design.UsedDevice>();
    var slots = new HashMap<Item, Slot>();
    layout.bins.forEach(
        (slot, bin) -> {
          devices.add(device(slot, bin));
          bin.members().forEach(member -> slots.put(member, slot));
        });
    var leftOut = new LinkedHashMap<String, Integer>();
    for (Item member : unplaced) {
      if (member.required()) {
        failures.add(whyUnplaced(member));
      } else if (member.workload.supply().count() != Supply.UNLIMITED) {
        leftOut.merge(member.workload.name(), 1, Integer::sum);
      }
    }
    requireSeasUndrained(unplaced);
    double cost = problem.cost(layout.used());
    checkPrice(cost, bound);

    var assignment = new ArrayList<Design.Placement>();
    var moves = new ArrayList<Design.Move>();
    for (Item member : inNameOrder(slots.keySet())) {
      Slot slot = Objects.requireNonNull(slots.get(member));
      assignment.add(new Design.Placement(name(member), slot.name(problem.devices)));
      if (member.home != null && !member.home.equals(slot)) {
        moves.add(
            new Design.Move(
                name(member),
                member.home.name(problem.devices),
                slot.name(problem.devices),
                member.workload.sizeBytes()));
      }
    }
    double benefit =
        devices.stream()
            .flatMap(d -> d.workloads().stream())
            .mapToDouble(Design.Placed::benefit)
            .sum();
    return new Design(
        failures.isEmpty(),
        devices.size(),
        cost,
        bound,
        benefit,
        problem.goals.headroom(),
        failures,
        assignment,
        moves,
        leftOut,
        cuts,
        devices);
  }

  /** Where the cap is what left the devices overloaded, that is the first thing to say. */
  private void checkPrice(double cost, LowerBound bound) {
    String price;
    if (!problem.affordable(cost)) {
      price = "the devices cost " + Units.exact(cost);
    } else if (!failures.isEmpty() && !problem.affordable(bound.cost())) {
      price = "a design costs at least " + Units.exact(bound.cost());
    } else {
      return;
    }
    String message = price + ", and the cap is " + Units.exact(problem.goals.maxCost());
    failures.addFirst(new Design.Failure("cost", null, null, message));
  }

  private Design.UsedDevice device(Slot slot, Bin bin) {
    Device device = problem.devices.get(slot.type());
    String name = slot.name(problem.devices);
    List<Item> members = inNameOrder(bin.members());
    var load = new DeviceLoad(device, members.stream().map(member -> member.workload).toList());
    for (Violation violation : load.violations(problem.goals.headroom())) {
      String workload =
          violation.workload() == Violation.SHARED ? null : name(members.get(violation.workload()));
      failures.add(
          new Design.Failure(violation.attribute().label(), name, workload, violation.explain()));
    }
    var placed = new ArrayList<Design.Placed>();
    double worst = 0;
    for (int i = 0; i < members.size(); i++) {
      Workload workload = members.get(i).workload;
      worst = Math.max(worst, load.latencyBound(i));
      placed.add(
          new Design.Placed(
              name(members.get(i)),
              workload.name(),
              workload.sizeBytes(),
              workload.iops(),
              workload.phasing().alwaysOn() ? null : workload.phasing().name(),
              load.utilizationOf(i),
              workload.needs().percentile().percent(),
              finite(load.queueBound(i)),
              finite(load.latencyBound(i)),
              load.benefitOf(i)));
    }
    return new Design.UsedDevice(
        name,
        device.name(),
        device.cost(),
        device.capacityBytes() == Device.UNLIMITED_BYTES ? null : device.capacityBytes(),
        load.usedBytes(),
        load.utilization(),
        load.meanUtilization(),
        finite(worst),
        placed);
  }

  private Design.Failure whyUnplaced(Item member) {
    if (!solved) {
      return new Design.Failure("assignment", null, name(member), "it is assigned to no device");
    }
    if (Arrays.stream(member.demands).anyMatch(ResourceUse::possible)) {
      return new Design.Failure(
          Attribute.CAPACITY.label(),
          null,
          name(member),
          "no device within the counts and the price cap has %s free"
              .formatted(Units.size((double) member.workload.sizeBytes())));
    }
    Device device = problem.devices.get(problem.typesByValue.getFirst());
    Violation violation =
        ResourceUse.obstacles(new DeviceLoad(device, List.of(member.workload))).getFirst();
    return new Design.Failure(
        violation.attribute().label(),
        null,
        name(member),
        "no device will do. On %s, %s".formatted(device.name(), violation.explain()));
  }

  /** A sea that was placed whole was cut short, so its answer would be the limit's and not ours. */
  private void requireSeasUndrained(List<Item> unplaced) {
    Set<String> left =
        unplaced.stream().map(member -> member.workload.name()).collect(Collectors.toSet());
    for (Item member : problem.members) {
      if (solved
          && member.workload.supply().count() == Supply.UNLIMITED
          && !left.contains(member.workload.name())) {
        throw new IllegalArgumentException(
            "more of %s would fit than a plan may hold (%d workloads): give it a count, or the devices limits"
                .formatted(member.workload.name(), Plan.MAX_MEMBERS));
      }
    }
  }

  /** Members with no home are alike, so they are numbered in the order of their devices. */
  private void renumber(List<Item> unplaced) {
    var free = new HashMap<String, Deque<Integer>>();
    for (Item member : problem.members) {
      if (member.home == null) {
        free.computeIfAbsent(member.workload.name(), _ -> new ArrayDeque<>()).add(member.number);
      }
    }
    Stream.concat(
            layout.bins.values().stream().flatMap(bin -> bin.members().stream()), unplaced.stream())
        .filter(member -> member.home == null)
        .forEach(
            member ->
                numbers.put(
                    member, Objects.requireNonNull(free.get(member.workload.name())).remove()));
  }

  private List<Item> inNameOrder(Collection<Item> members) {
    return members.stream()
        .sorted(
            Comparator.comparingInt((Item member) -> member.classIndex)
                .thenComparingInt(this::number))
        .toList();
  }

  private int number(Item member) {
    return numbers.getOrDefault(member, member.number);
  }

  private String name(Item member) {
    return member.workload.supply().nameOf(member.workload.name(), number(member));
  }

  private static @Nullable Double finite(double value) {
    return Double.isFinite(value) ? value : null;
  }
}
