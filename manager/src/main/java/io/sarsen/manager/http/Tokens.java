package io.sarsen.manager.http;

import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The token of each role. */
public record Tokens(Token admin, Token readOnly) {

  Optional<Role> roleOf(@Nullable String authorization) {
    if (readOnly.admits(authorization)) {
      return Optional.of(Role.READ_ONLY);
    }
    return admin.admits(authorization) ? Optional.of(Role.ADMIN) : Optional.empty();
  }
}
