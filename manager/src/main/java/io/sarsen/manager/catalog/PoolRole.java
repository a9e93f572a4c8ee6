package io.sarsen.manager.catalog;

import java.util.Locale;

/** When a pool is given disks. */
public enum PoolRole {
  REGULAR,
  /** Only while the regular ones are not enough, or by name. */
  SPARE,
  /** Never: it is being emptied, or has been. */
  DRAINED;

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}
