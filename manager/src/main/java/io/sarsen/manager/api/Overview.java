package io.sarsen.manager.api;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** Every pool and disk at one moment, for {@code sarsen top} and the web page. */
public record Overview(String at, List<PoolView> pools, List<Disk> disks) {

  /**
   * A disk, and its latest sample.
   *
   * @param now null while it is idle
   */
  public record Disk(DiskView disk, @Nullable Sample now) {}
}
