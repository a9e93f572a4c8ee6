package io.sarsen.server.warmup;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A server does not report a warm-up that fails, so only this would notice. */
class WarmUpTest {

  @ParameterizedTest(name = "behind a node: {0}")
  @ValueSource(booleans = {false, true})
  void itsRequestsAreAnsweredAndItLeavesNoFile(boolean remote, @TempDir Path parent)
      throws Exception {
    AtomicInteger rounds = new AtomicInteger(40);

    long answered = WarmUp.load(parent, remote, () -> rounds.getAndDecrement() > 0);

    assertThat(answered).isGreaterThan(40);
    assertThat(parent).isEmptyDirectory();
  }
}
