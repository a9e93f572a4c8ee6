package io.sarsen.gateway;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import java.io.IOException;
import java.io.InputStream;
import java.util.Base64;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.ThrowingConsumer;

/**
 * Replays the fuzzers' seeds and findings, one input to a line. gateway/fuzz looks for new ones.
 */
class FuzzCorpusTest {

  @Test
  void pdus() throws IOException {
    replay("pdu", PduFuzzer::fuzzerTestOneInput);
  }

  @Test
  void loginText() throws IOException {
    replay("login", LoginFuzzer::fuzzerTestOneInput);
  }

  @Test
  void cdbs() throws IOException {
    replay("cdb", CdbFuzzer::fuzzerTestOneInput);
  }

  private void replay(String name, ThrowingConsumer<byte[]> fuzzer) throws IOException {
    try (InputStream corpus = getClass().getResourceAsStream("/fuzz/" + name + ".base64")) {
      List<String> lines = new String(corpus.readAllBytes(), US_ASCII).lines().toList();
      assertThat(lines).isNotEmpty();
      for (String line : lines) {
        assertThatCode(() -> fuzzer.accept(Base64.getDecoder().decode(line)))
            .as("%s input %s", name, line)
            .doesNotThrowAnyException();
      }
    }
  }
}
