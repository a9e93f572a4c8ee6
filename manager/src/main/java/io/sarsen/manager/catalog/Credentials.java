package io.sarsen.manager.catalog;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.Objects;

/** A CHAP user and its secret. CHAP needs the secret itself, so it cannot be kept as a hash. */
public record Credentials(
    @JsonProperty("user") String user, @JsonProperty("secret") String secret) {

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
