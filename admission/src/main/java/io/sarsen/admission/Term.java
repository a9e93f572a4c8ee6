package io.sarsen.admission;

import io.sarsen.scheduler.Contract;
import java.math.BigDecimal;
import java.math.RoundingMode;

/** A term of a contract, as the admin gives it. A rate is given as IOPS or as a bandwidth. */
public enum Term {
  IOPS,
  BANDWIDTH,
  BURST,
  LATENCY,
  PERCENTILE;

  /** Returns the flag that sets this term as a contract has it. A rate is rounded down. */
  String flag(Contract contract) {
    return switch (this) {
      case IOPS ->
          "--iops "
              + BigDecimal.valueOf(contract.iops())
                  .setScale(2, RoundingMode.DOWN)
                  .stripTrailingZeros()
                  .toPlainString();
      case BANDWIDTH ->
          "--bandwidth " + (long) (contract.iops() * contract.ioSizeBytes() / 1024) + "KiB/s";
      case BURST -> "--burst " + contract.burst();
      case LATENCY ->
          "--latency " + (contract.hasLatency() ? Formats.time(contract.latencyNs()) : "none");
      case PERCENTILE -> "--percentile " + Formats.number(contract.percentile());
    };
  }
}
