package io.sarsen.planner.solver;

import static io.sarsen.planner.text.Numbers.finiteOrNull;

import io.sarsen.domain.units.Units;
import io.sarsen.planner.model.Attribute;
import io.sarsen.planner.model.Device;
import io.sarsen.planner.model.DeviceLoad;
import io.sarsen.planner.model.Plan;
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

/** Runs the full model over an assignment, however it was found, and builds its {@link Design}. */
final class Evaluation {

  private final Problem problem;
  private final Assignment assignment;
  private final boolean solved;
  private final Map<Item, Integer> numbers = new HashMap<>();
  private final List<Design.Failure> failures = new ArrayList<>();

  /** Evaluates what the solver found or, if not {@code solved}, what the user assigned. */
  Evaluation(Problem problem, Assignment assignment, boolean solved) {
    this.problem = problem;
    this.assignment = assignment;
    this.solved = solved;
  }

  Design design(LowerBound bound, List<Design.Cut> cuts) {
    List<Item> unplaced = assignment.unplaced();
    if (solved) {
      renumber(unplaced);
    }
    var devices = new ArrayList<Design.UsedDevice>();
    var ids = new HashMap<Item, DeviceId>();
    assignment.bins.forEach(
        (id, bin) -> {
          devices.add(device(id, bin));
          bin.items().forEach(item -> ids.put(item, id));
        });
    var leftOut = new LinkedHashMap<String, Integer>();
    for (Item item : unplaced) {
      if (item.required()) {
        failures.add(whyUnplaced(item));
      } else if (!item.workload.supply().isUnlimited()) {
        leftOut.merge(item.workload.name(), 1, Integer::sum);
      }
    }
    requireUnlimitedLeftOver(unplaced);
    double cost = problem.cost(assignment.used());
    checkPrice(cost, bound);

    var placements = new ArrayList<Design.Placement>();
    var moves = new ArrayList<Design.Move>();
    for (Item item : inNameOrder(ids.keySet())) {
      DeviceId id = Objects.requireNonNull(ids.get(item));
      placements.add(new Design.Placement(name(item), id.name(problem.devices)));
      if (item.current != null && !item.current.equals(id)) {
        moves.add(
            new Design.Move(
                name(item),
                item.current.name(problem.devices),
                id.name(problem.devices),
                item.workload.sizeBytes()));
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
        placements,
        moves,
        leftOut,
        cuts,
        devices);
  }

  /** If the price cap caused the overload, that violation is listed first. */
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

  private Design.UsedDevice device(DeviceId id, Bin bin) {
    Device device = problem.devices.get(id.type());
    String name = id.name(problem.devices);
    List<Item> items = inNameOrder(bin.items());
    var load = new DeviceLoad(device, items.stream().map(item -> item.workload).toList());
    for (Violation violation : load.violations(problem.goals.headroom())) {
      String workload =
          violation.workload() == Violation.SHARED ? null : name(items.get(violation.workload()));
      failures.add(
          new Design.Failure(violation.attribute().label(), name, workload, violation.explain()));
    }
    var placed = new ArrayList<Design.Placed>();
    double worst = 0;
    for (int i = 0; i < items.size(); i++) {
      Workload workload = items.get(i).workload;
      worst = Math.max(worst, load.latencyBound(i));
      placed.add(
          new Design.Placed(
              name(items.get(i)),
              workload.name(),
              workload.sizeBytes(),
              workload.iops(),
              workload.phasing().alwaysOn() ? null : workload.phasing().name(),
              load.utilizationOf(i),
              workload.requirements().percentile().percent(),
              finiteOrNull(load.queueBound(i)),
              finiteOrNull(load.latencyBound(i)),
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
        finiteOrNull(worst),
        placed);
  }

  private Design.Failure whyUnplaced(Item item) {
    if (!solved) {
      return new Design.Failure("assignment", null, name(item), "it is assigned to no device");
    }
    if (Arrays.stream(item.uses).anyMatch(ResourceUse::possible)) {
      return new Design.Failure(
          Attribute.CAPACITY.label(),
          null,
          name(item),
          "no device within the counts and the price cap has %s free"
              .formatted(Units.size(item.workload.sizeBytes())));
    }
    Device device = problem.devices.get(problem.typesByValue.getFirst());
    Violation violation =
        ResourceUse.staticViolations(new DeviceLoad(device, List.of(item.workload))).getFirst();
    return new Design.Failure(
        violation.attribute().label(),
        null,
        name(item),
        "no device will do. On %s, %s".formatted(device.name(), violation.explain()));
  }

  /** Refuses a design that placed all of an unlimited class: only the size limit ended it. */
  private void requireUnlimitedLeftOver(List<Item> unplaced) {
    Set<String> left =
        unplaced.stream().map(item -> item.workload.name()).collect(Collectors.toSet());
    for (Item item : problem.items) {
      if (solved && item.workload.supply().isUnlimited() && !left.contains(item.workload.name())) {
        throw new IllegalArgumentException(
            "more of %s would fit than a plan may hold (%d workloads): give it a count, or the devices limits"
                .formatted(item.workload.name(), Plan.MAX_INSTANCES));
      }
    }
  }

  /** A class's items with no current device are interchangeable, so number them by device. */
  private void renumber(List<Item> unplaced) {
    var free = new HashMap<String, Deque<Integer>>();
    for (Item item : problem.items) {
      if (item.current == null) {
        free.computeIfAbsent(item.workload.name(), _ -> new ArrayDeque<>()).add(item.number);
      }
    }
    Stream.concat(
            assignment.bins.values().stream().flatMap(bin -> bin.items().stream()),
            unplaced.stream())
        .filter(item -> item.current == null)
        .forEach(
            item ->
                numbers.put(item, Objects.requireNonNull(free.get(item.workload.name())).remove()));
  }

  private List<Item> inNameOrder(Collection<Item> items) {
    return items.stream()
        .sorted(
            Comparator.comparingInt((Item item) -> item.classIndex).thenComparingInt(this::number))
        .toList();
  }

  private int number(Item item) {
    return numbers.getOrDefault(item, item.number);
  }

  private String name(Item item) {
    return item.workload.supply().nameOf(item.workload.name(), number(item));
  }
}
