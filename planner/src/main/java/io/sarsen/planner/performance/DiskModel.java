package io.sarsen.planner.performance;

/**
 * A spinning disk with no cache, after section 6.8 of Shriver, A formalization of the attribute
 * mapping problem. The equation numbers are that paper's.
 *
 * @param trackBytes averaged over the zones
 * @param heads tracks to a cylinder
 */
public record DiskModel(
    double revolutionSeconds, double trackBytes, int heads, double headSwitchSeconds, Seeks seeks)
    implements PerformanceModel {

  /** Equation 11. A request that follows another workload's pays at least equation 34's seek. */
  @Override
  public double serviceSeconds(Requests requests, Locality locality, Interference interference) {
    double alone = seekSeconds(requests, locality) + rotationSeconds(requests, locality);
    double shared =
        Math.max(alone, seeks.curve().at(seeks.cylinders() / 10.0) + revolutionSeconds / 2);
    return alone
        + interference.foreignShare() * (shared - alone)
        + requests.sizeBytes() / trackBytes * revolutionSeconds;
  }

  /** The mean seek per request of a workload that has the disk to itself. */
  double seekSeconds(Requests requests, Locality locality) {
    double cylinderBytes = trackBytes * heads;
    double runBytes = requests.runCount() * requests.sizeBytes();
    double stride = (double) locality.runStrideBytes();
    if (stride > 0 && stride < cylinderBytes && runBytes < cylinderBytes) {
      // Equations 30 to 33: one seek serves all the runs on a cylinder.
      double runs = Math.floor(cylinderBytes / stride);
      double tracks = Math.min(heads, runs * Math.max(1, runBytes / trackBytes));
      return (seeks.averageSeconds() + tracks * headSwitchSeconds) / (runs * requests.runCount());
    }
    double toRun = seekToRunSeconds(locality);
    if (requests.runCount() == 1) {
      return toRun;
    }
    // Equations 25 to 28.
    double cylinders = runBytes / cylinderBytes;
    return (toRun
            + Math.max(0, cylinders - 1) * seeks.curve().at(1)
            + cylinders * heads * headSwitchSeconds)
        / requests.runCount();
  }

  /** Equations 35 to 38, weighted by the share of sequential requests. */
  double rotationSeconds(Requests requests, Locality locality) {
    double toRun = revolutionSeconds / 2;
    if (locality.runStrideBytes() > 0) {
      double skipped = locality.runStrideBytes() - requests.runCount() * requests.sizeBytes();
      toRun = untilUnderHead(Math.max(0, skipped), locality);
    }
    return requests.sequentialFraction() * untilUnderHead(0, locality)
        + (1 - requests.sequentialFraction()) * toRun;
  }

  /** Equation 24, but a short seek where this run and the last both start in the hot spot. */
  private double seekToRunSeconds(Locality locality) {
    double both = locality.hotShare() * locality.hotShare();
    double cylinders = Math.ceil(locality.hotSpotBytes() / (trackBytes * heads));
    double within = Math.min(seeks.averageSeconds(), seeks.curve().at(cylinders));
    return both * within + (1 - both) * seeks.averageSeconds();
  }

  /** The disk rotates during think time, so a sector that has passed costs another rotation. */
  private double untilUnderHead(double bytesAhead, Locality locality) {
    double turns = bytesAhead / trackBytes - locality.thinkSeconds() / revolutionSeconds;
    return (turns - Math.floor(turns)) * revolutionSeconds;
  }
}
