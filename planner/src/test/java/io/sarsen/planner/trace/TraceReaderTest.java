package io.sarsen.planner.trace;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import io.sarsen.planner.text.InputException;
import io.sarsen.scheduler.Op;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TraceReaderTest {

  private static final String CSV =
      "time_s,disk,op,offset,size\n0.5,a,read,4096,512\n2,b,write,8192,1024\n";
  private static final List<TraceRequest> EXPECTED =
      List.of(
          new TraceRequest(0, "a", Op.READ, 4096, 512, -1),
          new TraceRequest(1_500_000_000, "b", Op.WRITE, 8192, 1024, -1));

  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(
      strings = {
        CSV,
        "\uFEFFMy trace;;\r\n\r\n"
            + "Time (s);Disk;OP;Offset;Size\r\n"
            + "0,5;a;READ;4096;512\r\n"
            + ";;;;\r\n"
            + "2;b;W;8192;1024",
        "size\top\tLBA\tdevice\ttimestamp_ms\r1024\tw\t16\tb\t2000\r512\tr\t8\ta\t500\r",
        "\"time_us\",\"disk\",\"is_read\",\"offset\",\"size_kb\"\n"
            + "\"500000\", a ,1,4096.0,0.5\n"
            + "2e6,b,0,0x2000,1,\n",
        "time,disk,op,offset,size\n"
            + "2026-01-31 23:59:59.5,a,R,4096,512\n"
            + "2026-02-01T00:00:01Z,b,W,8192,1024\n",
        "fio version 3 iolog\n"
            + "1 a add\n"
            + "2 a open\n"
            + "9 a read 4096 512\n"
            + "20 a trim 0 512\n"
            + "1500009 b write 8192 1024\n",
        "fio version 2 iolog\n"
            + "a add\n"
            + "a read 4096 512\n"
            + "a wait 1500000 0\n"
            + "b write 8192 1024\n"
            + "b close\n"
      })
  void everySpellingGivesTheSameRequests(String text) throws IOException {
    assertThat(read(text)).isEqualTo(EXPECTED);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16", "UTF-16LE", "UTF-16BE", "x-UTF-16LE-BOM", "UTF-32"})
  void everyEncodingIsReadGzipped(String charset) throws IOException {
    Path file = folder.resolve("trace");
    try (var out = new GZIPOutputStream(Files.newOutputStream(file))) {
      out.write(CSV.getBytes(charset));
    }
    var requests = new ArrayList<TraceRequest>();

    readAll(file, TraceOptions.NONE, requests::add);

    assertThat(requests).isEqualTo(EXPECTED);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "0,8,512,R,0.000000\n1,16,1024,w,1.5\n",
        "0 0 8 1 1\n1500000000 1 16 2 0\n",
        "0.25 0 8 1 1\n1500.25 1 16 2 0\n"
      })
  void spcAndBothDialectsOfDiskSimNeedNoFlag(String text) throws IOException {
    assertThat(read(text))
        .containsExactly(
            new TraceRequest(0, "0", Op.READ, 4096, 512, -1),
            new TraceRequest(1_500_000_000, "1", Op.WRITE, 8192, 1024, -1));
  }

  @Test
  void msrKeepsEveryDigitOfItsTimes() throws IOException {
    assertThat(
            read(
                "128166372003061629,hm,1,Read,512,4096,30\n"
                    + "128166372003061630,hm,1,Write,0,512,7\n"))
        .containsExactly(
            new TraceRequest(0, "hm_1", Op.READ, 512, 4096, 3000),
            new TraceRequest(100, "hm_1", Op.WRITE, 0, 512, 700));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "time_s,op,size/0,write,512/1,flush,/2,read,512",
        "time_s,op,size/2,read,512/1,Synchronize Cache(10),n.a./0,write,512",
        "time_s,op,size/0,2a,512/1,35,0/2,28,512",
        "time_s,op,size/0,138,512/1,145,0/2,136,512",
        "0,0x200,DiskWrite/1000000000,0x0,DiskFlush/2000000000,0x200,DiskRead",
        "fio version 3 iolog/0 f write 0 512/1000000 f datasync 0 0/2000000 f read 0 512",
        "8,0 1 1 0.0 7 D WS 8 + 8 [db]/8,0 1 2 0.9 7 Q FWS [db]/8,0 1 3 1.0 7 D FN [kworker]"
            + "/8,0 1 4 1.1 0 C FN 0 [0]/8,0 1 5 2.0 7 D R 16 + 8 [db]",
        "253,0 1 1 0.0 7 Q WS 8 + 8 [db]/253,0 1 2 1.0 7 Q FWS 0 + 0 [db]/253,0 1 3 2.0 7 Q R 16 +"
            + " 8 [db]"
      })
  void aFlushIsReadInEveryFormatThatHasThem(String lines) throws IOException {
    assertThat(read(lines.replace('/', '\n')))
        .extracting(TraceRequest::op, TraceRequest::timeNs)
        .containsExactly(
            tuple(Op.WRITE, 0L), tuple(Op.FLUSH, 1_000_000_000L), tuple(Op.READ, 2_000_000_000L));
  }

  @Test
  void aQueuedWriteThatAsksForAFlushFirstIsBoth() throws IOException {
    assertThat(read("253,0 1 1 0.0 7 Q FWFS 8 + 8 [db]\n253,0 1 2 1.0 7 Q R 16 + 8 [db]\n"))
        .extracting(TraceRequest::op)
        .containsExactly(Op.FLUSH, Op.WRITE, Op.READ);
  }

  @Test
  void blkparseCountsARequestOnceAndTimesItToItsCompletion() throws IOException {
    String events =
        """
          8,0 1 1 0.000000000 7 Q  R 8 + 8 [db]
          8,0 1 2 0.000001000 7 D  R 8 + 8 [db]
          8,0 1 3 0.000002000 7 R  R 8 + 8 [0]
          8,0 1 4 0.000003000 7 D  R 8 + 8 [db]
        253,0 1 1 0.000004000 7 Q WS 0 + 1 [db]
          8,0 1 5 0.000005000 7 D  D 64 + 800 [fstrim]
          8,0 1 6 0.000009000 0 C  R 8 + 8 [0]
        CPU1 (8,0):
        """;

    assertThat(read(events))
        .containsExactly(
            new TraceRequest(0, "8,0", Op.READ, 4096, 4096, 8000),
            new TraceRequest(3000, "253,0", Op.WRITE, 0, 512, -1));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "0 0 8 1 1/15 0 16 2 0                     | --time-unit",
        "0.5 0 512 4096 1/1.5 0 1024 512 0         | --size-unit",
        "time,op,size/1,r,512/2,w,512              | --time-unit",
        "time_s,op,size/1,r,8/2,w,16               | --size-unit",
        "time_s,op,size/1,0,512                    | --read-value",
        "time_s,op,amount/1,r,512                  | --column size=",
        "time_s,op,size/1,r,512/2,r,x              | line 3: the size is 'x'",
        "time_s;op;size/1;r;4.096.00               | line 2: the size is",
        "time_s,op,size/1,r,4,096                  | line 2: '1,r,4,096' has 4 cells",
        "time_ns,op,size/1.28166E+17,r,512         | rounded",
        "time_s,op,size/1,r,512/2,r,-512           | line 3",
        "0 0 8 x 1/1500000000 1 16 2 0             | line 1",
        "NaN,0x200,DiskRead/9000000000,0x200,DiskRead | line 1",
        "time_s,op,size/1,r,512/#VALUE!,r,512      | line 3",
        "0 0 8 1 1/1500000000 1 16                 | line 2",
        "time_s,op,size/                           | no reads or writes",
        "/                                         | empty",
        "Dear reader                               | line 1"
      })
  void missingUnitsAreAskedForAndErrorsNameTheirLine(String text, String message) {
    assertThatThrownBy(() -> read(text.replace('/', '\n')))
        .isInstanceOf(InputException.class)
        .hasMessageContaining(message);
  }

  @Test
  void flagsSettleWhatTheFileCannot() throws IOException {
    var options =
        new TraceOptions(
            null,
            Unit.ofTime("ms"),
            Unit.ofSize("sectors"),
            null,
            null,
            Map.of(TraceField.SIZE, "N"),
            "0",
            0,
            null,
            null);
    var requests = new ArrayList<TraceRequest>();

    readAll(write("time,op,n\n1,0,8\n3,1,1\n"), options, requests::add);

    assertThat(requests)
        .containsExactly(
            new TraceRequest(0, "all", Op.READ, -1, 4096, -1),
            new TraceRequest(2_000_000, "all", Op.WRITE, -1, 512, -1));
  }

  @Test
  void aColumnThatIsNamedMustBeThere() throws IOException {
    var options =
        new TraceOptions(
            null, null, null, null, null, Map.of(TraceField.STREAM, "dsik"), null, 0, null, null);
    Path file = write(CSV);

    assertThatThrownBy(() -> readAll(file, options, _ -> {}))
        .hasMessageContaining("line 1: the header has no 'dsik'");
  }

  @Test
  void trueCanBeTheReadValue() throws IOException {
    var options = new TraceOptions(null, null, null, null, null, Map.of(), "true", 0, null, null);
    var requests = new ArrayList<TraceRequest>();

    readAll(write(CSV.replace("read", "TRUE").replace("write", "FALSE")), options, requests::add);

    assertThat(requests).isEqualTo(EXPECTED);
  }

  @Test
  void sortingGoesThroughFilesWhenMemoryIsShort() throws IOException {
    List<TraceRequest> sorted =
        IntStream.range(0, 1000)
            .mapToObj(i -> new TraceRequest(i, "s" + i % 3, Op.values()[i % 3], i, 512, -1))
            .toList();
    var shuffled = new ArrayList<>(sorted);
    Collections.shuffle(shuffled, new SplittableRandom(1));
    var found = new ArrayList<TraceRequest>();

    try (var sorter = new RequestSorter(3)) {
      shuffled.forEach(sorter::add);
      sorter.drain(found::add);
    }

    assertThat(found).isEqualTo(sorted);
  }

  @Test
  void iostatLeavesOutTheReportSinceBoot() throws IOException {
    String header = "Device r/s rMB/s r_await w/s wMB/s w_await\n";
    Path file =
        write(
            header
                + "sda 9 9 9 9 9 9\n\n"
                + header
                + "sda 100,00 1,00 10,00 0 0 0\n"
                + header
                + "sda 300 3 10 8 2 0\n");

    try (TraceReader reader = TraceReader.open(file, TraceOptions.NONE)) {
      assertThat(reader.rates().devices())
          .containsExactly(
              new IostatReader.DeviceRates(
                  "sda",
                  new IostatReader.Rate(200, 2 << 20, 2),
                  new IostatReader.Rate(4, 1 << 20, 0)));
    }
  }

  private List<TraceRequest> read(String text) throws IOException {
    var requests = new ArrayList<TraceRequest>();
    readAll(write(text), TraceOptions.NONE, requests::add);
    return requests;
  }

  private Path write(String text) throws IOException {
    return Files.writeString(folder.resolve("trace"), text);
  }

  private static void readAll(Path file, TraceOptions options, Consumer<TraceRequest> sink) {
    try (TraceReader reader = TraceReader.open(file, options)) {
      reader.forEach(sink);
    }
  }
}
