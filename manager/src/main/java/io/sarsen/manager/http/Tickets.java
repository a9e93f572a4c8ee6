package io.sarsen.manager.http;

import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/**
 * Secrets that get the web page its token, once and soon. A link holds one of these, since a link
 * stays behind in a terminal and in a browser's history.
 */
final class Tickets {

  static final Duration LIFE = Duration.ofMinutes(5);
  static final int MAX_UNUSED = 16;

  private record Ticket(Token secret, Instant end) {}

  private final InstantSource clock;
  private final ArrayDeque<Ticket> unused = new ArrayDeque<>();

  Tickets(InstantSource clock) {
    this.clock = clock;
  }

  synchronized String issue() {
    if (unused.size() == MAX_UNUSED) {
      unused.removeFirst();
    }
    String secret = Token.generate();
    unused.addLast(new Ticket(new Token(secret), clock.instant().plus(LIFE)));
    return secret;
  }

  synchronized boolean redeem(@Nullable String authorization) {
    Instant now = clock.instant();
    // A clock that is set back must not prolong one.
    unused.removeIf(
        ticket ->
            now.isAfter(ticket.end()) || now.plus(LIFE).plusSeconds(2).isBefore(ticket.end()));
    return unused.removeIf(ticket -> ticket.secret().admits(authorization));
  }
}
