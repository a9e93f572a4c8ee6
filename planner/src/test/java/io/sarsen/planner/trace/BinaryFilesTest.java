package io.sarsen.planner.trace;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sarsen.planner.text.InputException;
import io.sarsen.planner.text.Lines;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Random;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A file that is not text is called what it is. */
class BinaryFilesTest {

  private static final byte[] CSV = "time_s,op,size\n0,r,4096\n1,w,512\n".getBytes(US_ASCII);

  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void blktracesOwnFileIsSentToBlkparse(boolean bigEndian) throws IOException {
    ByteBuffer events = ByteBuffer.allocate(48 * 100);
    events.order(bigEndian ? ByteOrder.BIG_ENDIAN : ByteOrder.LITTLE_ENDIAN);
    for (int i = 0; i < 100; i++) {
      events.position(48 * i).putInt(0x65617407).putInt(i).putLong(1000L * i).putLong(8L * i);
    }

    assertRefused(events.array(), "binary file of blktrace: run blkparse");
  }

  @ParameterizedTest
  @CsvSource({
    "28b52ffd, zstd",
    "fd377a585a00, xz",
    "425a6839314159265359, bzip2",
    "504b0304, zip archive",
    "d0cf11e0a1b11ae1, workbook",
    "50415231, not text",
    "0000000000000001, not text"
  })
  void otherFormatsAreNamedOrCalledBinary(String start, String message) throws IOException {
    byte[] bytes = new byte[5000];
    new Random(1).nextBytes(bytes);

    assertRefused(ByteBuffer.wrap(bytes).put(HexFormat.of().parseHex(start)).array(), message);
  }

  @Test
  void anArchiveOfATraceIsNotReadAsTheTrace() throws IOException {
    ByteBuffer tar = ByteBuffer.allocate(10240).put("trace.csv".getBytes(US_ASCII));

    assertRefused(tar.put(257, "ustar".getBytes(US_ASCII)).put(512, CSV).array(), "tar archive");
  }

  @Test
  void textThatACrashHasPaddedWithZerosIsStillText() throws IOException {
    try (Lines lines = Lines.open(Files.write(folder.resolve("a"), Arrays.copyOf(CSV, 4096)))) {
      assertThat(lines.next()).isEqualTo("time_s,op,size");
    }
  }

  private void assertRefused(byte[] bytes, String message) throws IOException {
    Path plain = Files.write(folder.resolve("trace"), bytes);
    Path gzipped = folder.resolve("trace.gz");
    try (var out = new GZIPOutputStream(Files.newOutputStream(gzipped))) {
      out.write(bytes);
    }
    for (Path file : new Path[] {plain, gzipped}) {
      assertThatThrownBy(() -> TraceReader.open(file, TraceOptions.NONE))
          .isInstanceOf(InputException.class)
          .hasMessageContaining(message);
    }
  }
}
