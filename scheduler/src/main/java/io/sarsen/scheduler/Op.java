package io.sarsen.scheduler;

import com.fasterxml.jackson.annotation.JsonProperty;

/** What a request asks of a pool. */
public enum Op {
  @JsonProperty("READ")
  READ,
  @JsonProperty("WRITE")
  WRITE,
  /** Makes every write that has been acknowledged durable. It has no range. */
  @JsonProperty("FLUSH")
  FLUSH,
  /** Makes exactly the range read as zeros, and gives its space back where the device can. */
  @JsonProperty("UNMAP")
  UNMAP,
  /** Asks whether the start of the range is allocated, and how many bytes are in that state. */
  @JsonProperty("PROBE")
  PROBE
}
