package io.sarsen.catalog;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.Locale;

/** When a pool is given disks. */
public enum PoolRole {
  @JsonProperty("REGULAR")
  REGULAR,
  /** Only while the regular ones are not enough, or by name. */
  @JsonProperty("SPARE")
  SPARE,
  /** Never: it is being emptied, or has been. */
  @JsonProperty("DRAINED")
  DRAINED;

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}
