package io.sarsen.cluster.rpc;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.PoolStatus;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Replies as release 0.2.0 words them. */
class RepliesTest {
  private static final String INTERRUPTED =
      "/dev/a: it failed or its machine went down while it was last open, and writes that were"
          + " not flushed may be lost";

  @Test
  void aPoolIsInterruptedOnlyIfThatIsItsOneFault() {
    assertThat(status("\"fault\":\"" + INTERRUPTED + "\"").interrupted()).isTrue();
    assertThat(status("\"fault\":\"/dev/b: it is gone; " + INTERRUPTED + "\"").interrupted())
        .isFalse();
    assertThat(status("\"fault\":\"/dev/a: a flush failed\"").interrupted()).isFalse();
  }

  @Test
  void theWordsDoNotCountWhereTheNodeSendsTheType() {
    assertThat(status("\"interrupted\":false,\"fault\":\"" + INTERRUPTED + "\"").interrupted())
        .isFalse();
  }

  @Test
  void anUnknownCallIsToldFromOtherFailures() {
    assertThatThrownBy(
            () ->
                resultOf(
                    "{\"failure\":\"FAILED\",\"message\":\"A member is too old to know the call"
                        + " statuses.\"}"))
        .isInstanceOf(UnknownCallException.class);
    assertThatThrownBy(() -> resultOf("{\"failure\":\"FAILED\",\"message\":\"Internal error.\"}"))
        .isExactlyInstanceOf(ManagerException.class);
  }

  private static PoolStatus status(String fields) {
    JsonNode all = resultOf("{\"result\":[{\"state\":\"FAILED\",\"devices\":[]," + fields + "}]}");
    return (PoolStatus) Messages.fromJson(all.get(0), PoolStatus.class);
  }

  private static JsonNode resultOf(String reply) {
    return Replies.resultOf(
        new Messages.Call(null, "NodeCalls", "statuses", List.of(), null),
        Messages.read(reply.getBytes(UTF_8), Messages.Reply.class));
  }
}
