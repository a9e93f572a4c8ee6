package io.sarsen.server.node;

import static java.util.Objects.requireNonNullElse;

import io.sarsen.catalog.control.ManagerException;
import io.sarsen.storage.device.Emulation;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads the value of {@code --emulate}. */
public final class Emulations {
  private Emulations() {}

  /** Whether a flag was given, and names another emulation than a pool has. */
  public static boolean differ(@Nullable String given, @Nullable String stored) {
    return given != null && parse(given) != parse(stored);
  }

  static Emulation parse(@Nullable String label) {
    return Stream.of(Emulation.values())
        .filter(emulation -> emulation.label().equalsIgnoreCase(requireNonNullElse(label, "none")))
        .findFirst()
        .orElseThrow(
            () ->
                ManagerException.invalid(
                    "--emulate takes hdd, ssd, hdd-cache or ssd-cache, not '" + label + "'."));
  }
}
