package io.sarsen.domain.access;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Locale;

/** The names of targets and initiators (RFC 7143, 4.2.7), which are compared without case. */
public final class IscsiName {

  public static final int MAX_BYTES = 223;

  private IscsiName() {}

  /** Real initiators stray from the RFC's grammar, so only what could do harm is refused. */
  public static boolean isUsable(String name) {
    return !name.isEmpty()
        && name.getBytes(UTF_8).length <= MAX_BYTES
        && name.chars().noneMatch(c -> c == ' ' || c == ',' || Character.isISOControl(c));
  }

  public static String fold(String name) {
    return name.toLowerCase(Locale.ROOT);
  }

  /** Checks a name that an admin gave, and returns it in the form in which names are compared. */
  public static String normalize(String name) {
    String folded = fold(name);
    if (!isUsable(folded) || !folded.matches("(iqn|eui|naa)\\..+")) {
      throw new IllegalArgumentException(
          "'%s' is not an iSCSI name, such as iqn.2004-10.com.example:host1."
              .formatted(name.replaceAll("\\p{Cc}", "?")));
    }
    return folded;
  }
}
