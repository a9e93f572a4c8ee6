package io.sarsen.planner.solver;

import io.sarsen.admission.shortterm.Phasing;
import io.sarsen.planner.model.Device;
import io.sarsen.planner.model.DeviceLoad;
import io.sarsen.planner.model.Workload;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A device and the workloads on it. Running sums answer most trials without the full model. */
final class Bin {

  private static final double FULL = 1 + DeviceLoad.TOLERANCE;
  static final int WORK_PER_MODELLED_ITEM = 25;

  final int type;
  private final Problem problem;
  private final Device device;
  private final List<Item> items = new ArrayList<>();
  private long bytes;
  private double fill;
  private double allOnTime;
  private double minMeanTime;
  private int phased;
  private int latencySensitive;
  private @Nullable DeviceLoad load;
  private int lastRefusedClass = -1;

  Bin(Problem problem, int type) {
    this.problem = problem;
    this.type = type;
    device = problem.devices.get(type);
  }

  /** The same workloads on a device of this class, whether they fit or not. */
  Bin on(int otherType) {
    var copy = new Bin(problem, otherType);
    items.forEach(copy::add);
    return copy;
  }

  List<Item> items() {
    return items;
  }

  boolean isEmpty() {
    return items.isEmpty();
  }

  double fill() {
    return fill;
  }

  double spaceShare() {
    return (double) bytes / device.capacityBytes();
  }

  /** A quick pre-check for {@link #fits}: false is certain, true is not. */
  boolean mayFit(Item item) {
    problem.work++;
    return hasRoomFor(item) && minMeanTime + item.uses[type].minMeanTime() <= FULL;
  }

  /** Whether it has space for the item, however overloaded that left it. */
  boolean hasRoomFor(Item item) {
    return item.uses[type].possible()
        && item.workload.sizeBytes() <= device.capacityBytes() - bytes;
  }

  boolean fits(Item item) {
    if (!mayFit(item) || item.classIndex == lastRefusedClass) {
      return false;
    }
    if (additive()
        && !item.workload.isLatencySensitive()
        && allOnTime + item.uses[type].time() <= FULL) {
      return true;
    }
    if (!overloadsItsPhase(item)) {
      items.add(item);
      boolean valid = model().violations(problem.goals.headroom()).isEmpty();
      items.removeLast();
      if (valid) {
        return true;
      }
    }
    lastRefusedClass = item.classIndex;
    return false;
  }

  void add(Item item) {
    items.add(item);
    account(item, 1);
  }

  void remove(Item item) {
    items.remove(items.lastIndexOf(item));
    account(item, -1);
  }

  /** Whether every constraint holds. Taking a workload away can break one, by shortening queues. */
  boolean valid() {
    if (!holdsItsItems() || minMeanTime > FULL) {
      return false;
    }
    return (additive() && allOnTime <= FULL)
        || load().violations(problem.goals.headroom()).isEmpty();
  }

  /** Whether the constraints that have nothing to do with load hold. */
  boolean holdsItsItems() {
    long free = device.capacityBytes();
    for (Item item : items) {
      free -= item.workload.sizeBytes();
      if (free < 0 || !item.uses[type].possible()) {
        return false;
      }
    }
    return true;
  }

  /** The utilization in the busiest phase, as a fraction of what the headroom allows. */
  double peakTime() {
    return additive() && phased == 0 ? allOnTime : load().utilization() / problem.goals.headroom();
  }

  double benefit() {
    if (problem.hasUtilities) {
      return load().benefit();
    }
    double sum = 0;
    for (Item item : items) {
      sum += item.workload.valuation().importance();
    }
    return sum;
  }

  DeviceLoad load() {
    if (load == null) {
      load = model();
    }
    return load;
  }

  private boolean additive() {
    return latencySensitive == 0 && !device.performance().modelsInterference();
  }

  /** Whether the workloads that are always on together with the item would overload the device. */
  private boolean overloadsItsPhase(Item item) {
    Phasing own = item.workload.phasing();
    double time = item.uses[type].minTime();
    for (Item other : items) {
      Phasing theirs = other.workload.phasing();
      if (theirs.alwaysOn() || (own.synchronous() && theirs.name().equals(own.name()))) {
        time += other.uses[type].minTime();
      }
    }
    problem.work += items.size();
    return time > FULL;
  }

  private DeviceLoad model() {
    problem.work += WORK_PER_MODELLED_ITEM * (items.size() + 1L);
    var workloads = new ArrayList<Workload>(items.size());
    items.forEach(item -> workloads.add(item.workload));
    return new DeviceLoad(device, workloads);
  }

  private void account(Item item, int sign) {
    ResourceUse use = item.uses[type];
    Workload workload = item.workload;
    problem.work += 2;
    bytes += sign * workload.sizeBytes();
    fill += sign * use.fill();
    allOnTime += sign * use.time();
    minMeanTime += sign * use.minMeanTime();
    phased += workload.phasing().alwaysOn() ? 0 : sign;
    latencySensitive += workload.isLatencySensitive() ? sign : 0;
    load = null;
    lastRefusedClass = -1;
  }
}
