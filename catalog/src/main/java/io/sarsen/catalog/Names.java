package io.sarsen.catalog;

import static java.util.Objects.requireNonNullElse;

import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The names of disks and pools, which are safe as they are in a path, a URL and an iSCSI name. */
public final class Names {

  private static final Pattern NAME = Pattern.compile("[A-Za-z0-9][A-Za-z0-9._-]{0,62}");
  private static final int MAX_SHOWN = 70;

  private Names() {}

  /** Returns a valid name, or throws IllegalArgumentException with a line for the admin. */
  public static String check(String kind, @Nullable String name) {
    String given = requireNonNullElse(name, "");
    if (!NAME.matcher(given).matches()) {
      throw new IllegalArgumentException(
          ("'%s' is not a %s name: use up to 63 of a-z, A-Z, 0-9, '-', '_' and '.', and start"
                  + " with a letter or digit.")
              .formatted(
                  given.length() > MAX_SHOWN ? given.substring(0, MAX_SHOWN) + "..." : given,
                  kind));
    }
    return given;
  }
}
