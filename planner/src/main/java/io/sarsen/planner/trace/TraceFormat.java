package io.sarsen.planner.trace;

import java.util.Locale;

/** The formats that are recognised. */
public enum TraceFormat {
  BLKPARSE,
  FIO2,
  FIO3,
  SPC,
  MSR,
  DISKSIM,
  ARRIVALS,
  CSV,
  /** Holds rates, not requests: see {@link IostatReader}. */
  IOSTAT;

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
