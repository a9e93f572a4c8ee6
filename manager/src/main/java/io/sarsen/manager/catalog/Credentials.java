package io.sarsen.manager.catalog;

import java.util.Objects;

/** A CHAP user and its secret. CHAP needs the secret itself, so it cannot be kept as a hash. */
public record Credentials(String user, String secret) {

  /** In a request, it removes the credentials that a disk has. */
  public static final Credentials NONE = new Credentials("", "");

  public Credentials {
    Objects.requireNonNull(user);
    Objects.requireNonNull(secret);
  }

  @Override
  public String toString() {
    return "Credentials[user=" + user + "]";
  }
}
