package io.sarsen.domain.disk;

import com.fasterxml.jackson.annotation.JsonProperty;

/** A contiguous range of a pool, in whole sectors. */
public record Extent(
    @JsonProperty("offsetBytes") long offsetBytes, @JsonProperty("lengthBytes") long lengthBytes) {

  /** Space is allocated in multiples of this. */
  public static final long UNIT_BYTES = 1 << 20;

  public Extent {
    if (offsetBytes < 0
        || lengthBytes <= 0
        || offsetBytes + lengthBytes < 0
        || (offsetBytes | lengthBytes) % 512 != 0) {
      throw new IllegalArgumentException(
          "%d bytes at %d is not an extent".formatted(lengthBytes, offsetBytes));
    }
  }

  public long endBytes() {
    return offsetBytes + lengthBytes;
  }
}
