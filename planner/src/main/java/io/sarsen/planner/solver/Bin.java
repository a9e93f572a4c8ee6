package io.sarsen.planner.solver;

import io.sarsen.admission.stu.Phasing;
import io.sarsen.planner.model.Device;
import io.sarsen.planner.model.DeviceLoad;
import io.sarsen.planner.model.Workload;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A device and the workloads on it. Running sums answer most trials without the full model. */
final class Bin {

  private static final double FULL = 1 + DeviceLoad.TOLERANCE;
  static final int WORK_PER_MODELLED_MEMBER = 25;

  final int type;
  private final Problem problem;
  private final Device device;
  private final List<Item> members = new ArrayList<>();
  private long bytes;
  private double fill;
  private double allOnTime;
  private double leastMeanTime;
  private int phased;
  private int timed;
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
    members.forEach(copy::add);
    return copy;
  }

  List<Item> members() {
    return members;
  }

  boolean isEmpty() {
    return members.isEmpty();
  }

  double fill() {
    return fill;
  }

  double spaceShare() {
    return (double) bytes / device.capacityBytes();
  }

  /** The cheap part of {@link #fits}: false is final, and true is not. */
  boolean mayFit(Item member) {
    problem.work++;
    ResourceUse demand = member.demands[type];
    return hasRoomFor(member)
        && leastMeanTime + demand.leastTime() * member.workload.phasing().duty() <= FULL;
  }

  /** Whether it could hold the member, however overloaded that left it. */
  boolean hasRoomFor(Item member) {
    return member.demands[type].possible()
        && member.workload.sizeBytes() <= device.capacityBytes() - bytes;
  }

  boolean fits(Item member) {
    if (!mayFit(member) || member.classIndex == lastRefusedClass) {
      return false;
    }
    if (additive()
        && !member.workload.mindsLatency()
        && allOnTime + member.demands[type].time() <= FULL) {
      return true;
    }
    if (!overloadsItsPhase(member)) {
      members.add(member);
      boolean valid = model().violations(problem.goals.headroom()).isEmpty();
      members.removeLast();
      if (valid) {
        return true;
      }
    }
    lastRefusedClass = member.classIndex;
    return false;
  }

  void add(Item member) {
    members.add(member);
    account(member, 1);
  }

  void remove(Item member) {
    members.remove(members.lastIndexOf(member));
    account(member, -1);
  }

  /** Whether every constraint holds. Taking a workload away can break one, by shortening queues. */
  boolean valid() {
    if (!holdsItsMembers() || leastMeanTime > FULL) {
      return false;
    }
    return (additive() && allOnTime <= FULL)
        || load().violations(problem.goals.headroom()).isEmpty();
  }

  /** Whether the constraints that have nothing to do with load hold. */
  boolean holdsItsMembers() {
    long free = device.capacityBytes();
    for (Item member : members) {
      free -= member.workload.sizeBytes();
      if (free < 0 || !member.demands[type].possible()) {
        return false;
      }
    }
    return true;
  }

  /** In the busiest phase, as a share of what the headroom allows. */
  double peakTime() {
    return additive() && phased == 0 ? allOnTime : load().utilization() / problem.goals.headroom();
  }

  double benefit() {
    if (problem.graded) {
      return load().benefit();
    }
    double sum = 0;
    for (Item member : members) {
      sum += member.workload.worth().importance();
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
    return timed == 0 && !device.performance().feelsInterference();
  }

  /** Sums what is certain to be on together with the member. */
  private boolean overloadsItsPhase(Item member) {
    Phasing own = member.workload.phasing();
    double time = member.demands[type].leastTime();
    for (Item other : members) {
      Phasing theirs = other.workload.phasing();
      if (theirs.alwaysOn() || (own.inStep() && theirs.name().equals(own.name()))) {
        time += other.demands[type].leastTime();
      }
    }
    problem.work += members.size();
    return time > FULL;
  }

  private DeviceLoad model() {
    problem.work += WORK_PER_MODELLED_MEMBER * (members.size() + 1L);
    var workloads = new ArrayList<Workload>(members.size());
    members.forEach(member -> workloads.add(member.workload));
    return new DeviceLoad(device, workloads);
  }

  private void account(Item member, int sign) {
    ResourceUse demand = member.demands[type];
    Workload workload = member.workload;
    problem.work += 2;
    bytes += sign * workload.sizeBytes();
    fill += sign * demand.fill();
    allOnTime += sign * demand.time();
    leastMeanTime += sign * demand.leastTime() * workload.phasing().duty();
    phased += workload.phasing().alwaysOn() ? 0 : sign;
    timed += workload.mindsLatency() ? sign : 0;
    load = null;
    lastRefusedClass = -1;
  }
}
