package io.sarsen.manager.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.sarsen.catalog.control.Problem;
import io.sarsen.catalog.control.Response;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executors;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AdminHandlerTest {

  private static final Tokens TOKENS = new Tokens(new Token("secret"), new Token("viewer"));

  private final List<Runnable> work = new ArrayList<>();

  private Instant now = Instant.EPOCH;
  private AdminHandler handler;

  @BeforeEach
  void open(@TempDir Path folder) {
    Responder down = (_, _, _) -> Response.problem(Problem.Kind.UNAVAILABLE, "Pool fast is down.");
    handler = new AdminHandler(TOKENS, down, new AuditLog(folder.resolve("audit")), work::add);
  }

  @ParameterizedTest
  @CsvSource({
    "GET, /, true",
    "GET, /page/main.js, true",
    "HEAD, /healthz?probe, true",
    "POST, /, false",
    "POST, /page/ticket, false",
    "GET, /page/../api/v1/disks, false",
    "GET, /metrics, false",
    "GET, /api/v1/health, false",
    "GET, /api/v1/openapi.json, false"
  })
  void onlyThePagesFilesAndHealthNeedNoToken(String method, String uri, boolean open) {
    assertThat(handler.answerWithoutToken(method, uri, null).isPresent()).isEqualTo(open);
  }

  @Test
  void manyWhoAskForHealthShareOneCheckAndLearnNoReason() {
    List<CompletableFuture<Response>> answers =
        Stream.generate(() -> handler.answerWithoutToken("GET", "/healthz", null).orElseThrow())
            .limit(100)
            .toList();

    assertThat(work).hasSize(1);
    work.getFirst().run();

    assertThat(answers.getLast().join().status()).isEqualTo(503);
    assertThat(answers.getLast().join().body()).asString(UTF_8).isEqualTo("unavailable\n");
  }

  @Test
  void aTicketIsGoodOnceAndNotForLong() {
    Tickets tickets = new Tickets(() -> now);
    String used = "Bearer " + tickets.issue();
    String kept = "Bearer " + tickets.issue();
    now = now.plus(Tickets.LIFE);

    assertThat(tickets.redeem(null)).isFalse();
    assertThat(tickets.redeem("Bearer another")).isFalse();

    assertThat(tickets.redeem(used)).isTrue();
    assertThat(tickets.redeem(used)).isFalse();

    now = now.plusSeconds(1);
    assertThat(tickets.redeem(kept)).isFalse();
  }

  @ParameterizedTest
  @CsvSource({
    "ADMIN, /page/ticket, secret",
    "ADMIN, /page/read-only-ticket, viewer",
    "READ_ONLY, /page/ticket, viewer",
    "READ_ONLY, /page/read-only-ticket, viewer"
  })
  void aTicketIsNoTokenButGetsOneThatIsNoStronger(Role role, String path, String token)
      throws IOException {
    String ticket = ticket(role, path);

    assertThat(handler.roleOf(ticket)).isEmpty();
    assertThat(redeem(ticket)).isEqualTo(token);
  }

  @Test
  void readOnlyTicketsDoNotPushOutAnAdmins() throws IOException {
    String admins = ticket(Role.ADMIN, "/page/ticket");
    for (int i = 0; i < Tickets.MAX_UNUSED; i++) {
      ticket(Role.READ_ONLY, "/page/ticket");
    }

    assertThat(redeem(admins)).isEqualTo("secret");
  }

  @ParameterizedTest
  @CsvSource({
    "GET, /metrics?name[]=up, true",
    "GET, /api/v1/disks/catalog, true",
    "GET, /api/v1/catalog, false",
    "GET, /api/v1/catalog?/metrics, false",
    "GET, /api/v1/catalog#/metrics, false",
    "GET, /api/v1/disks/../catalog, false",
    "GET, /api/v1/a-later-route, false",
    "GET, /api/v1/disks/db/a-later-route, false",
    "get, /api/v1/disks, false",
    "PUT, /api/v1/disks/db, false"
  })
  void theReadOnlyTokenHasOnlyTheListedRoutes(String method, String uri, boolean allowed) {
    assertThat(AdminHandler.allows(Role.READ_ONLY, method, uri)).isEqualTo(allowed);
  }

  @Test
  void viewersWhoWaitAreLimitedAndDoNotHoldUpTheAdmin(@TempDir Path folder) throws Exception {
    var waiting = new CountDownLatch(AdminHandler.MAX_READ_ONLY_REQUESTS);
    var release = new CompletableFuture<Response>();
    Response done = Response.json(Response.OK, List.of());
    Responder slow =
        (_, uri, _) -> {
          waiting.countDown();
          return uri.equals("/metrics") ? release.join() : done;
        };
    handler = new AdminHandler(TOKENS, slow, new AuditLog(folder.resolve("audit")), work::add);

    try (var viewers = Executors.newVirtualThreadPerTaskExecutor()) {
      try {
        for (int i = 0; i < AdminHandler.MAX_READ_ONLY_REQUESTS; i++) {
          viewers.execute(() -> status(Role.READ_ONLY, "/metrics"));
        }
        waiting.await();
        assertThat(status(Role.READ_ONLY, "/api/v1/disks")).isEqualTo(503);
        assertThat(status(Role.ADMIN, "/api/v1/disks")).isEqualTo(200);
      } finally {
        release.complete(done);
      }
    }
    assertThat(status(Role.READ_ONLY, "/api/v1/disks")).isEqualTo(200);
  }

  @Test
  void theOldestTicketGivesWayAtTheLimit() {
    Tickets tickets = new Tickets(() -> now);
    List<String> issued = Stream.generate(tickets::issue).limit(Tickets.MAX_UNUSED + 1).toList();

    assertThat(tickets.redeem("Bearer " + issued.get(0))).isFalse();
    assertThat(tickets.redeem("Bearer " + issued.get(1))).isTrue();
  }

  private int status(Role role, String uri) {
    return handler.answer(role, "::1", "GET", uri, new byte[0]).status();
  }

  private String ticket(Role role, String path) throws IOException {
    Response issued = handler.answer(role, "::1", "POST", path, new byte[0]);
    return "Bearer " + new ObjectMapper().readTree(issued.body()).get("ticket").asText();
  }

  private String redeem(String ticket) throws IOException {
    Response answer =
        handler.answerWithoutToken("POST", "/page/token", ticket).orElseThrow().join();
    return new ObjectMapper().readTree(answer.body()).path("token").asText();
  }
}
