package io.sarsen.manager.http;

import io.sarsen.catalog.control.Problem;
import io.sarsen.catalog.control.Response;
import java.time.InstantSource;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Signs the web page in. A ticket never gets a stronger token than the one that asked for it. */
final class PageLogin {

  private static final String TICKET = "POST /page/ticket";
  private static final String READ_ONLY_TICKET = "POST /page/read-only-ticket";
  private static final String ROLE = "GET /page/role";

  private final Tokens tokens;

  // Apart, so that no number of read-only tickets pushes out an admin's.
  private final Tickets adminTickets = new Tickets(InstantSource.system());
  private final Tickets readOnlyTickets = new Tickets(InstantSource.system());

  PageLogin(Tokens tokens) {
    this.tokens = tokens;
  }

  static boolean handles(String method, String uri) {
    String request = method + " " + uri;
    return request.equals(TICKET) || request.equals(READ_ONLY_TICKET) || request.equals(ROLE);
  }

  /** Nothing, unless it {@link #handles} the request. */
  Optional<Response> answer(Role role, String method, String uri) {
    return switch (method + " " + uri) {
      case TICKET -> done("ticket", (role == Role.ADMIN ? adminTickets : readOnlyTickets).issue());
      case READ_ONLY_TICKET -> done("ticket", readOnlyTickets.issue());
      case ROLE -> done("readOnly", role != Role.ADMIN);
      default -> Optional.empty();
    };
  }

  Response redeem(@Nullable String authorization) {
    if (adminTickets.redeem(authorization)) {
      return Response.json(Response.OK, Map.of("token", tokens.admin().secret()));
    }
    return readOnlyTickets.redeem(authorization)
        ? Response.json(Response.OK, Map.of("token", tokens.readOnly().secret()))
        : Response.problem(Problem.Kind.UNAUTHORIZED, "This link has been used, or is too old.");
  }

  private static Optional<Response> done(String field, Object value) {
    return Optional.of(Response.json(Response.OK, Map.of(field, value)));
  }
}
