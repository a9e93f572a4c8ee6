package io.sarsen.manager.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.sarsen.manager.api.Problem;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AdminHandlerTest {

  private final List<Runnable> work = new ArrayList<>();

  private Instant now = Instant.EPOCH;
  private AdminHandler handler;

  @BeforeEach
  void open(@TempDir Path folder) {
    Responder down = (_, _, _) -> Response.problem(Problem.Kind.UNAVAILABLE, "Pool fast is down.");
    handler =
        new AdminHandler(
            new Token("secret"), down, new AuditLog(folder.resolve("audit")), work::add);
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

  @Test
  void aTicketIsNoTokenButGetsOne() throws IOException {
    Response issued = handler.answer("::1", "POST", "/page/ticket", new byte[0]);
    String ticket = "Bearer " + new ObjectMapper().readTree(issued.body()).get("ticket").asText();

    assertThat(handler.admits(ticket)).isFalse();
    assertThat(
            handler.answerWithoutToken("POST", "/page/token", ticket).orElseThrow().join().body())
        .asString(UTF_8)
        .contains("secret");
  }

  @Test
  void theOldestTicketGivesWayAtTheLimit() {
    Tickets tickets = new Tickets(() -> now);
    List<String> issued = Stream.generate(tickets::issue).limit(Tickets.MAX_UNUSED + 1).toList();

    assertThat(tickets.redeem("Bearer " + issued.get(0))).isFalse();
    assertThat(tickets.redeem("Bearer " + issued.get(1))).isTrue();
  }
}
