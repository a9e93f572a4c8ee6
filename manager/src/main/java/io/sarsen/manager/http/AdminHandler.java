package io.sarsen.manager.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.CompletableFuture.completedFuture;

import io.netty.handler.codec.http.QueryStringDecoder;
import io.sarsen.catalog.control.Problem;
import io.sarsen.catalog.control.Response;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * What an admin address does itself, whichever manager answers the API: it checks the token, hands
 * out the web page, tells its health and keeps the audit log.
 */
final class AdminHandler {

  static final String HEALTH_PATH = "/healthz";

  /** Each has a thread, and may wait for the manager. Any more are told to try again. */
  static final int MAX_READ_ONLY_REQUESTS = 32;

  private static final long HEALTH_TTL_NS = TimeUnit.SECONDS.toNanos(1);

  private final Tokens tokens;
  private final Responder responder;
  private final AuditLog audit;
  private final Executor workers;
  private final Map<String, Response> page = Page.files();
  private final PageLogin login;
  private final Semaphore readOnlyRequests = new Semaphore(MAX_READ_ONLY_REQUESTS);

  /** The latest check. With the time when it began, it belongs to the admin loop. */
  private @Nullable CompletableFuture<Response> health;

  private long healthAskedNs;

  AdminHandler(Tokens tokens, Responder responder, AuditLog audit, Executor workers) {
    this.tokens = tokens;
    this.login = new PageLogin(tokens);
    this.responder = responder;
    this.audit = audit;
    this.workers = workers;
  }

  /** The answer to one of the few requests that need no token. It never blocks. */
  Optional<CompletableFuture<Response>> answerWithoutToken(
      String method, String uri, @Nullable String authorization) {
    String path = new QueryStringDecoder(uri).rawPath();
    if (method.equals("POST") && path.equals("/page/token")) {
      return Optional.of(completedFuture(login.redeem(authorization)));
    }
    if (!method.equals("GET") && !method.equals("HEAD")) {
      return Optional.empty();
    }
    return path.equals(HEALTH_PATH)
        ? Optional.of(health())
        : Optional.ofNullable(page.get(path)).map(CompletableFuture::completedFuture);
  }

  Optional<Role> roleOf(@Nullable String authorization) {
    return tokens.roleOf(authorization);
  }

  /** What this refuses is not audited: the read-only token could else fill and rotate the log. */
  static boolean allows(Role role, String method, String uri) {
    return role.allows(method, uri) || PageLogin.handles(method, uri);
  }

  /** The answer to a request that its role {@link #allows}. It may block. */
  Response answer(Role role, String client, String method, String uri, byte[] body) {
    Optional<Response> own = login.answer(role, method, uri);
    if (own.isPresent()) {
      return own.get();
    }
    if (role != Role.ADMIN) {
      return answerReadOnly(method, uri, body);
    }
    Response response = responder.answer(method, uri, body);
    audit.add(client, method, uri, body, response);
    return response;
  }

  private Response answerReadOnly(String method, String uri, byte[] body) {
    if (!readOnlyRequests.tryAcquire()) {
      return Response.problem(
          Problem.Kind.UNAVAILABLE,
          "The read-only token has its limit of %d requests under way. Try again."
              .formatted(MAX_READ_ONLY_REQUESTS));
    }
    try {
      return responder.answer(method, uri, body);
    } finally {
      readOnlyRequests.release();
    }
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
