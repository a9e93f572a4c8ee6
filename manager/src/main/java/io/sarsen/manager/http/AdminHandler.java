package io.sarsen.manager.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.CompletableFuture.completedFuture;

import io.netty.handler.codec.http.QueryStringDecoder;
import io.sarsen.manager.api.Problem;
import java.time.InstantSource;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * What an admin address does itself, whichever manager answers the API: it checks the token, hands
 * out the web page, tells its health and keeps the audit log.
 */
final class AdminHandler {

  static final String HEALTH_PATH = "/healthz";

  private static final long HEALTH_TTL_NS = TimeUnit.SECONDS.toNanos(1);

  private final Token token;
  private final Responder responder;
  private final AuditLog audit;
  private final Executor workers;
  private final Map<String, Response> page = Page.files();
  private final Tickets tickets = new Tickets(InstantSource.system());

  /** The latest check. With the time when it began, it belongs to the admin loop. */
  private @Nullable CompletableFuture<Response> health;

  private long healthAskedNs;

  AdminHandler(Token token, Responder responder, AuditLog audit, Executor workers) {
    this.token = token;
    this.responder = responder;
    this.audit = audit;
    this.workers = workers;
  }

  /** The answer to one of the few requests that need no token. It never blocks. */
  Optional<CompletableFuture<Response>> answerWithoutToken(
      String method, String uri, @Nullable String authorization) {
    String path = new QueryStringDecoder(uri).rawPath();
    if (method.equals("POST") && path.equals("/page/token")) {
      return Optional.of(completedFuture(redeem(authorization)));
    }
    if (!method.equals("GET") && !method.equals("HEAD")) {
      return Optional.empty();
    }
    return path.equals(HEALTH_PATH)
        ? Optional.of(health())
        : Optional.ofNullable(page.get(path)).map(CompletableFuture::completedFuture);
  }

  boolean admits(@Nullable String authorization) {
    return token.admits(authorization);
  }

  /** The answer to a request that has passed the token. It may block. */
  Response answer(String client, String method, String uri, byte[] body) {
    if (method.equals("POST") && uri.equals("/page/ticket")) {
      return Response.json(Response.OK, Map.of("ticket", tickets.issue()));
    }
    Response response = responder.answer(method, uri, body);
    audit.add(client, method, uri, body, response);
    return response;
  }

  private Response redeem(@Nullable String authorization) {
    return tickets.redeem(authorization)
        ? Response.json(Response.OK, Map.of("token", token.secret()))
        : Response.problem(Problem.Kind.UNAUTHORIZED, "This link has been used, or is too old.");
  }

  /** Anyone may ask, so requests within a second share one call to the manager. */
  private CompletableFuture<Response> health() {
    long nowNs = System.nanoTime();
    if (health == null || (health.isDone() && nowNs - healthAskedNs > HEALTH_TTL_NS)) {
      healthAskedNs = nowNs;
      health =
          CompletableFuture.supplyAsync(
                  () -> responder.answer("GET", ApiRoutes.HEALTH_PATH, new byte[0]), workers)
              .handle(
                  (answer, failure) -> verdict(failure == null && answer.status() == Response.OK));
    }
    return health;
  }

  private static Response verdict(boolean healthy) {
    return new Response(
        healthy ? Response.OK : Problem.Kind.UNAVAILABLE.httpStatus(),
        "text/plain",
        (healthy ? "ok\n" : "unavailable\n").getBytes(UTF_8));
  }
}
