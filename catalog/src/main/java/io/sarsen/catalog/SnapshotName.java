package io.sarsen.catalog;

import com.fasterxml.jackson.annotation.JsonProperty;
import org.jspecify.annotations.Nullable;

/** DISK@NAME, which is safe as it is in a path. */
public record SnapshotName(@JsonProperty("disk") String disk, @JsonProperty("name") String name) {

  public SnapshotName {
    Names.check("disk", disk);
    Names.check("snapshot", name);
  }

  /** Parses DISK@NAME, or throws IllegalArgumentException with a line for the admin. */
  public static SnapshotName parse(@Nullable String text) {
    int at = text == null ? -1 : text.indexOf('@');
    if (text == null || at < 0) {
      throw new IllegalArgumentException("Give a snapshot as DISK@NAME, such as db@monday.");
    }
    return new SnapshotName(text.substring(0, at), text.substring(at + 1));
  }

  @Override
  public String toString() {
    return disk + "@" + name;
  }
}
