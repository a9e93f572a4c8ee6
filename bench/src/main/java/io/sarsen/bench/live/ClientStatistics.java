package io.sarsen.bench.live;

import io.sarsen.scheduler.Contract;
import org.HdrHistogram.Histogram;

/** What one disk's client saw in some period. It is read only once all its requests have ended. */
final class ClientStatistics {

  final Histogram allMicros = new Histogram(2);
  final Histogram inContractMicros = new Histogram(2);

  /** How long after its due time each request was sent. */
  final Histogram senderDelayMicros = new Histogram(2);

  private final Contract contract;
  private long late;

  ClientStatistics(Contract contract) {
    this.contract = contract;
  }

  /** Both times count from when the request was due. */
  void record(boolean inContract, long sentNs, long answeredNs) {
    senderDelayMicros.recordValue(Math.ceilDiv(sentNs, 1000));
    allMicros.recordValue(Math.ceilDiv(answeredNs, 1000));
    if (inContract) {
      inContractMicros.recordValue(Math.ceilDiv(answeredNs, 1000));
      late += answeredNs > contract.latencyNs() ? 1 : 0;
    }
  }

  long late() {
    return late;
  }
}
