package io.sarsen.planner.trace;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sarsen.planner.text.InputException;
import io.sarsen.scheduler.Op;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Traces as spreadsheets and people save them. In a text here, ¶ ends a line. */
class SavedTracesTest {

  @TempDir Path folder;

  private List<String> notes = List.of();

  @ParameterizedTest
  @ValueSource(
      strings = {
        "1,012,912,128",
        "1.012.912.128",
        "1 012 912 128",
        "1\u00a0012\u00a0912\u00a0128",
        "1\u202f012\u202f912\u202f128",
        "1'012'912'128",
        "1’012’912’128",
        "1_012_912_128",
        "1,01,29,12,128",
        "1,012,912,128.00",
        "1.012.912.128,00",
        "１，０１２，９１２，１２８",
        "١٬٠١٢٬٩١٢٬١٢٨",
        "'1012912128",
        "989,172 KiB"
      })
  void everyNationsThousandsAreRead(String offset) throws IOException {
    String csv = "time_s,op,offset,size¶0,r,\"%s\",512¶1,r,\"2,048,000\",512".formatted(offset);

    assertThat(read(csv.replace("offset,", "offset_bytes,")).getFirst().offsetBytes())
        .isEqualTo(1_012_912_128);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "time,op,size,latency¶0 ms,r,4096 B,2.687 ms¶1500 ms,w,512 B,0.9 ms",
        "time,op,size,latency¶0,r,4 KiB,2.687ms¶1.5 s,w,0.5K,900 µs",
        "time_ms;op;size;latency¶0;r;4.096;2,687 ms¶1.500;w;512;0,9 ms",
        "time_s,op,size_kb,latency_us¶0,r,4096 bytes,2687¶1500ms,w,0.5,0.9 ms",
        "time,op,size,latency¶ms,,bytes,ms¶0,r,4096,2.687¶1500,w,512,0.9",
        "time;op;size;latency¶[s];r/w;(sectors);µs¶0;r;8;2687¶time;op;size;latency¶"
            + "[s];r/w;(sectors);µs¶1,5;w;1;900",
        "time_s,op,size,latency_ms¶-,-,-,-¶0,r,4096,2.687¶1.5,w,512,0.9¶Total,,4608,3.587",
        "time_ms,op,size,latency_us¶0,r,\"4,096\",\"2,687\"¶\"1,500\",w,512,900",
        "time_ms;op;size;latency_ms¶0;r;4 096;2,687¶1 500;w;512;0,900",
        "```csv¶time（ms）,op,size,latency_us¶0,Ｒｅａｄ,4096,2687¶1500,\033[1mwrite.\033[0m\0,512,900¶```"
      })
  void unitsAndMarksAreTakenFromWhereverTheFileHasThem(String text) throws IOException {
    assertThat(read(text))
        .containsExactly(
            new TraceRequest(0, "all", Op.READ, -1, 4096, 2_687_000),
            new TraceRequest(1_500_000_000, "all", Op.WRITE, -1, 512, 900_000));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "0;1.012.912.128;4.096;R;0¶0;8;512;W;1,5",
        "0\t1,012,912,128\t4,096\tR\t0 ms¶0\t8\t512\tW\t1500 ms",
        "0;0;1 012 912 128;8;1¶1 500 000 000;0;8;1;0"
      })
  void formatsWithNoHeaderTakeThemToo(String text) throws IOException {
    assertThat(read(text))
        .containsExactly(
            new TraceRequest(0, "0", Op.READ, 1_012_912_128L * 512, 4096, -1),
            new TraceRequest(1_500_000_000, "0", Op.WRITE, 4096, 512, -1));
  }

  @Test
  void aMarkIsSettledByARowFarBelow() throws IOException {
    String text = "time_us;op;size¶0;r;512¶" + "1,500;r;512¶".repeat(20_000) + "1,000,000;r;512";

    assertThat(read(text).get(1).timeNs()).isEqualTo(1_500_000);
  }

  @ParameterizedTest
  @CsvSource({
    "28, 2a, 41",
    "0x28, 0x2A, 0x00",
    "88h, 8Ah, 9Eh",
    "08, 0a, 12",
    "8, a, 0",
    "a8, ae, 42",
    "28.0, 2e, 93",
    "40, 42, 18",
    "READ(10), WRITE_16, Write Same(10)",
    "RA, FWFS, DS"
  })
  void scsiOpcodesAndNamesAreOperations(String read, String write, String other)
      throws IOException {
    String text = "time_s,op,size¶0,%s,¶1,%s,512¶2,%s,512".formatted(other, read, write);

    assertThat(read(text)).extracting(TraceRequest::op).containsExactly(Op.READ, Op.WRITE);
    assertThat(notes).anyMatch(note -> note.startsWith("1 discards"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "2026/01/31 23:59:59.5          | 2026/02/01 00:00:01",
        "31.01.2026 23:59:59,5          | 01.02.2026 00:00:01",
        "31/01/2026 23:59:59.5          | 01/02/2026 00:00:01",
        "1/31/2026 11:59:59.5 PM        | 2/1/2026 12:00:01 AM",
        "01/02/2026 10:00:00            | 01/02/2026 10:00:01.5",
        "31 Jan 2026 23:59:59.5         | 1 Feb 2026 00:00:01",
        "2026-02-01T05:29:59.5+0530     | 2026-02-01 00:00:01 UTC",
        "9:59:59.5000000                | 10:00:01.0000000"
      })
  void datesAreReadInAnyOrderThatGivesOneAnswer(String first, String second) throws IOException {
    assertThat(read("time;op;size¶%s;r;512¶%s;r;512".formatted(first, second)).getLast().timeNs())
        .isEqualTo(1_500_000_000);
  }

  @ParameterizedTest
  @CsvSource({
    "windows-1252, Müller, Möller",
    "windows-1251, Диск, Дист",
    "Shift_JIS, 表示, 表計",
    "GBK, 数据, 数字"
  })
  void namesInACodePageStayApartAndAreRightOnceItIsNamed(String encoding, String one, String other)
      throws IOException {
    byte[] saved =
        "time_s,op,size,disk\n0,r,512,%s\n1,r,512,%s".formatted(one, other).getBytes(encoding);

    assertThat(read(saved, TraceOptions.NONE))
        .extracting(TraceRequest::stream)
        .hasSize(2)
        .doesNotHaveDuplicates();
    assertThat(notes).singleElement().asString().contains("Windows-1252", "--encoding");

    assertThat(read(saved, options(Charset.forName(encoding), null)))
        .extracting(TraceRequest::stream)
        .containsExactly(one, other);
    assertThat(notes).isEmpty();
  }

  @Test
  void aStrayByteIsTheSameLetterAsInUtf8() throws IOException {
    String utf8 = new String("café".getBytes(UTF_8), ISO_8859_1);
    String text = "time_s,op,size,disk\n0,r,512," + utf8 + "\n1,r,512,café";

    assertThat(read(text.getBytes(ISO_8859_1), TraceOptions.NONE))
        .extracting(TraceRequest::stream)
        .containsExactly("café", "café");
  }

  @Test
  void microsecondsInACodePageAreNeverTakenForSeconds() throws IOException {
    String text = "time (µs),op,size\n0,r,512\n7,r,512\n";

    assertThat(read(text.getBytes(ISO_8859_1), TraceOptions.NONE).getLast().timeNs())
        .isEqualTo(7000);
    assertThatThrownBy(() -> read(text.getBytes("IBM437"), TraceOptions.NONE))
        .hasMessageContaining("--time-unit");
  }

  @Test
  void theDecimalMarkSettlesWhatTheFileDoesNot() throws IOException {
    byte[] saved = "time_ms;op;size\n0;r;512\n1,500;r;512\n".getBytes(UTF_8);

    assertThat(read(saved, options(null, DecimalMark.COMMA)).getLast().timeNs())
        .isEqualTo(1_500_000);
    assertThat(read(saved, options(null, DecimalMark.POINT)).getLast().timeNs())
        .isEqualTo(1_500_000_000);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      value = {
        "time_ms;op;size¶999;r;512¶1.500;r;512              | --decimal-mark",
        "time_ms,op,size¶\"1,250\",r,512¶\"1,500\",r,512    | --decimal-mark",
        "time_s;op;size_bytes¶1;r;512.000                   | --decimal-mark",
        "time_s;op;size¶1;r;1,01,2                          | line 2: the size is '1,01,2'",
        "time_s;op;size¶1;r;1.012,912.128                   | line 2: the size is",
        "time_s;op;size¶1;r;8³                              | line 2: the size is",
        "time_s;op;size¶1;r;4 ms                            | alone or with bytes",
        "time_s;op;size¶1;r;4 Кб                            | alone or with bytes",
        "time_s;op;size¶1;r;3.91 KiB                        | a whole number of bytes",
        "time;op;size¶1 ms;r;512¶2;r;512                    | --time-unit",
        "time_s;op;size¶ms;;¶1;r;512                        | --time-unit",
        "time_s;op;size¶s;;blocks¶1;r;512                   | --size-unit",
        "time_s;op;size¶1;1;512¶2;2;512                     | --read-value",
        "time_s;op;size¶1;8;512¶2;10;512                    | --read-value",
        "time_s;op;size¶1;42;512                            | --read-value",
        "time_s;op;size¶1;28;512¶2;2a;512¶3;zz;512          | line 4: the operation is 'zz'",
        "time_s;op;size¶1;read;512¶2;28;512                 | line 3: the operation is '28'",
        "time_s;op;size¶1;r                                 | line 2: the size is ''",
        "time;op;size¶01/02/2026 1:00;r;512¶02/02/2026 1:00;r;512 | could be swapped",
        "time;op;size¶23:59:59;r;512¶00:00:01;r;512         | with its date",
        "PK\3\4sheet                                        | save it as CSV"
      })
  void whatIsAmbiguousOrWrongIsRefused(String text, String message) {
    assertThatThrownBy(() -> read(text))
        .isInstanceOf(InputException.class)
        .hasMessageContaining(message);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "time;op;size;offset;latency¶0;0;8;3;5¶1,500;1;8;9;5 | --read-value --decimal-mark"
            + " --time-unit --size-unit --offset-unit --response-unit",
        "time,kind,amount¶1,0,8¶2,1,8 | op=HEADING size=HEADING --read-value --time-unit"
            + " --size-unit",
        "when,op,size¶1,0,8¶2,1,8     | time=HEADING --read-value --time-unit --size-unit",
        "Zeit;Art;Größe¶1;L;8¶2;S;8   | time=HEADING op=HEADING size=HEADING 'Größe'"
      })
  void oneMessageAsksForEveryFlag(String text, String flags) {
    assertThatThrownBy(() -> read(text)).hasMessageContainingAll(flags.split(" "));
  }

  private static TraceOptions options(Charset encoding, DecimalMark mark) {
    return new TraceOptions(null, null, null, null, null, Map.of(), null, 0, encoding, mark);
  }

  private List<TraceRequest> read(String text) throws IOException {
    return read(text.replace('¶', '\n').getBytes(UTF_8), TraceOptions.NONE);
  }

  private List<TraceRequest> read(byte[] saved, TraceOptions options) throws IOException {
    var requests = new ArrayList<TraceRequest>();
    try (var reader = TraceReader.open(Files.write(folder.resolve("trace"), saved), options)) {
      reader.forEach(requests::add);
      notes = reader.describe().notes();
    }
    return requests;
  }
}
