package io.sarsen.planner.model;

import io.sarsen.admission.shortterm.PhaseMix;
import io.sarsen.admission.shortterm.Phasing;
import io.sarsen.admission.shortterm.ServiceTime;
import io.sarsen.admission.shortterm.ShortTermLoad;
import io.sarsen.admission.shortterm.ShortTermTest;
import io.sarsen.planner.performance.Interference;
import io.sarsen.planner.performance.Requests;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** The load on a device that some workloads share, and the constraints that it violates. */
public final class DeviceLoad {

  /** Allows for rounding in sums, so that three thirds fit in one. */
  public static final double TOLERANCE = 1e-9;

  private final Device device;
  private final List<Workload> workloads;
  private final double[] utilizations;
  private final double[] foreignShares;
  private final ShortTermTest test;
  private long usedBytes;

  /** {@code workloads} lists a class once for each of its instances on the device. */
  public DeviceLoad(Device device, List<Workload> workloads) {
    this.device = device;
    this.workloads = workloads;
    int count = workloads.size();
    var phasings = new ArrayList<Phasing>(count);
    double[] rates = new double[count];
    double[] queues = new double[count];
    for (int i = 0; i < count; i++) {
      Workload workload = workloads.get(i);
      phasings.add(workload.phasing());
      usedBytes += Math.min(workload.sizeBytes(), Long.MAX_VALUE - usedBytes);
      for (Requests part : workload.requests()) {
        rates[i] += part.iops();
        queues[i] += part.queueLength();
      }
    }
    var mix = new PhaseMix(phasings);
    boolean interferes = device.performance().modelsInterference();
    double[] allRates = interferes ? mix.alongside(rates) : rates;
    double[] allQueues = interferes ? mix.alongside(queues) : queues;
    utilizations = new double[count];
    foreignShares = new double[count];
    var loads = new ArrayList<ShortTermLoad>(count);
    for (int i = 0; i < count; i++) {
      foreignShares[i] = rates[i] > 0 ? Math.max(0, 1 - rates[i] / allRates[i]) : 0;
      var interference = new Interference(foreignShares[i], allQueues[i]);
      ShortTermLoad load = ShortTermLoad.of(rates[i], service(workloads.get(i), interference));
      utilizations[i] = load.utilization();
      loads.add(load);
    }
    test = mix.test(loads);
  }

  public long usedBytes() {
    return usedBytes;
  }

  /** The utilization in the busiest phase. */
  public double utilization() {
    return test.peakUtilization();
  }

  public double meanUtilization() {
    return test.meanUtilization();
  }

  /** The share of the device's time that one workload takes while it is on. */
  public double utilizationOf(int workload) {
    return utilizations[workload];
  }

  /** The smallest bound of the short-term utilization test as published, in seconds. */
  public double queueBound(int workload) {
    return test.queueBound(workload, workloads.get(workload).requirements().percentile());
  }

  /** The smallest latency that a workload can be promised at its percentile, in seconds. */
  public double latencyBound(int workload) {
    Workload own = workloads.get(workload);
    // A deep queue raises the device's rate, but makes no single request quicker.
    ServiceTime alone = service(own, new Interference(foreignShares[workload], 1));
    return test.latencyBound(workload, alone, own.requirements().percentile());
  }

  public double benefit() {
    double sum = 0;
    for (int i = 0; i < workloads.size(); i++) {
      sum += benefitOf(i);
    }
    return sum;
  }

  public double benefitOf(int workload) {
    return workloads.get(workload).valuation().benefit(attribute -> valueOf(workload, attribute));
  }

  /** Checks space, utilization and each requirement (Shriver's constraints 9, 14, 16, 18-21). */
  public List<Violation> violations(double headroom) {
    var found = new ArrayList<Violation>(0);
    if (usedBytes > device.capacityBytes()) {
      found.add(
          new Violation(
              Attribute.CAPACITY,
              Violation.SHARED,
              (double) usedBytes,
              (double) device.capacityBytes()));
    }
    if (utilization() > headroom + TOLERANCE) {
      found.add(new Violation(Attribute.RATE, Violation.SHARED, utilization(), headroom));
    }
    for (int i = 0; i < workloads.size(); i++) {
      Workload workload = workloads.get(i);
      Requirements requirements = workload.requirements();
      if (Double.isFinite(requirements.latencySeconds())) {
        atMost(found, i, Attribute.LATENCY, requirements.latencySeconds());
      }
      atLeast(found, i, Attribute.AVAILABILITY, requirements.availability());
      atLeast(found, i, Attribute.RELIABILITY, requirements.reliability());
      atMost(found, i, Attribute.ERROR_RATE, requirements.errorRate());
      for (Map.Entry<Attribute, Valuation.Utility> utility :
          workload.valuation().utilities().entrySet()) {
        double value = valueOf(i, utility.getKey());
        if (utility.getValue().curve().at(value) <= 0) {
          found.add(new Violation(utility.getKey(), i, value, Double.NaN));
        }
      }
    }
    return found;
  }

  private void atMost(List<Violation> found, int workload, Attribute attribute, double limit) {
    double value = valueOf(workload, attribute);
    if (value > limit) {
      found.add(new Violation(attribute, workload, value, limit));
    }
  }

  private void atLeast(List<Violation> found, int workload, Attribute attribute, double limit) {
    // Availabilities differ in their ninth digit, so only the last few are put down to rounding.
    if (limit > 0 && valueOf(workload, attribute) < limit - 1e-15) {
      found.add(new Violation(attribute, workload, valueOf(workload, attribute), limit));
    }
  }

  private double valueOf(int index, Attribute attribute) {
    Workload workload = workloads.get(index);
    return switch (attribute) {
      case CAPACITY -> (double) workload.sizeBytes();
      case RATE -> workload.iops();
      case LATENCY -> latencyBound(index);
      case AVAILABILITY -> device.dependability().availability();
      case RELIABILITY ->
          device.dependability().reliability(workload.requirements().missionSeconds());
      case ERROR_RATE -> device.dependability().errorRate();
    };
  }

  /** The moments of the mixture of a workload's reads and writes. */
  private ServiceTime service(Workload workload, Interference interference) {
    double mean = 0;
    double meanSquare = 0;
    double iops = workload.iops();
    double spread = 1 + device.serviceVariation() * device.serviceVariation();
    for (Requests part : workload.requests()) {
      double seconds = device.performance().serviceSeconds(part, workload.locality(), interference);
      double share = iops > 0 ? part.iops() / iops : 0;
      mean += share * seconds;
      meanSquare += share * seconds * seconds * spread;
    }
    return new ServiceTime(mean, Math.max(0, meanSquare - mean * mean));
  }
}
