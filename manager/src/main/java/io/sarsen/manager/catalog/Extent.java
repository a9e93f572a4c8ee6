package io.sarsen.manager.catalog;

import com.fasterxml.jackson.annotation.JsonProperty;

/** A run of a pool's bytes. */
public record Extent(
    @JsonProperty("offsetBytes") long offsetBytes, @JsonProperty("lengthBytes") long lengthBytes) {

  /** Space is given out in multiples of this. */
  public static final long UNIT_BYTES = 1 << 20;

  public Extent {
    if (offsetBytes < 0
        || lengthBytes <= 0
        || offsetBytes + lengthBytes < 0
        || (offsetBytes | lengthBytes) % UNIT_BYTES != 0) {
      throw new IllegalArgumentException(
          "%d bytes at %d is not an extent".formatted(lengthBytes, offsetBytes));
    }
  }

  public long endBytes() {
    return offsetBytes + lengthBytes;
  }
}
