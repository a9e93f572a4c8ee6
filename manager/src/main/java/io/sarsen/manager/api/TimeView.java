package io.sarsen.manager.api;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.meter.Counter;
import io.sarsen.scheduler.meter.Measurement;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.function.ToDoubleFunction;

/**
 * Where the mean request of a disk spent its time.
 *
 * @param mostly the label of the longest {@link Stage}
 * @param why that stage in words, with what would shorten it
 */
public record TimeView(
    double throttledMs,
    double queuedMs,
    double deviceMs,
    double stalledMs,
    String mostly,
    String why) {

  /** The parts of a delay. They add up to the whole. */
  public enum Stage {
    THROTTLED(Counter.THROTTLED_NS),
    QUEUED(Counter.QUEUED_NS),
    DEVICE(Counter.DEVICE_NS),
    STALLED(Counter.STALLED_NS);

    private final Counter counter;
    private final String label = name().toLowerCase(Locale.ROOT);

    Stage(Counter counter) {
      this.counter = counter;
    }

    public long totalNs(Measurement measurement) {
      return measurement.get(counter);
    }

    public String label() {
      return label;
    }
  }

  /** Of a measurement that has requests. */
  static TimeView of(Measurement measurement, Contract contract) {
    ToDoubleFunction<Stage> meanMs =
        stage -> stage.totalNs(measurement) / 1e6 / measurement.get(Counter.REQUESTS);
    Stage longest = Collections.max(List.of(Stage.values()), Comparator.comparingDouble(meanMs));
    return new TimeView(
        meanMs.applyAsDouble(Stage.THROTTLED),
        meanMs.applyAsDouble(Stage.QUEUED),
        meanMs.applyAsDouble(Stage.DEVICE),
        meanMs.applyAsDouble(Stage.STALLED),
        longest.label(),
        why(longest, contract, measurement));
  }

  private static String why(Stage longest, Contract contract, Measurement measurement) {
    boolean overContract =
        contract.hasRate()
            && 2 * measurement.get(Counter.IN_CONTRACT_ON_ARRIVAL)
                < measurement.get(Counter.REQUESTS);
    return switch (longest) {
      case THROTTLED -> whyThrottled(contract);
      case QUEUED -> whyQueued(contract);
      case DEVICE ->
          overContract
              ? "It asks for more than its contract gives, and the excess waits for the devices."
              : "Its time mostly goes to the devices.";
      case STALLED -> "Its time mostly goes to Sarsen's own stalls: it is short of CPU.";
    };
  }

  private static String whyThrottled(Contract contract) {
    if (!contract.hasRate()) {
      return "It is mostly held back by its own limit. Raise --limit.";
    }
    return contract.hasLimit()
        ? "It asks for more than its contract gives. Raise --limit, --iops or --burst."
        : "It asks for more than its contract gives. Raise --iops or --burst.";
  }

  private static String whyQueued(Contract contract) {
    return contract.hasRate()
        ? "It mostly waits its turn in a busy pool. Ask for a shorter --latency."
        : "It mostly waits for spare capacity. Give it --iops or --weight.";
  }
}
