package io.sarsen.planner.trace;

import io.sarsen.scheduler.Op;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.function.Consumer;

/** Sorts requests by time in bounded memory, by merging sorted runs from temporary files. */
final class RequestSorter implements AutoCloseable {

  /** Requests of one instant go by address, so that the order of the rows changes nothing. */
  private static final Comparator<TraceRequest> ORDER =
      Comparator.comparingLong(TraceRequest::timeNs)
          .thenComparing(TraceRequest::stream)
          .thenComparingLong(TraceRequest::offsetBytes)
          .thenComparing(TraceRequest::op)
          .thenComparingInt(TraceRequest::sizeBytes);

  /** With this many runs they are merged into one, which bounds the files that are open. */
  private static final int MAX_RUNS = 256;

  private static final List<Op> OPS = List.of(Op.values());

  private record Run(Path file, long requests) {}

  private record Head(TraceRequest request, DataInputStream rest, long remaining) {}

  private final int runLength;
  private final List<TraceRequest> unsorted = new ArrayList<>();
  private final List<Run> runs = new ArrayList<>();
  private final List<Path> files = new ArrayList<>();

  RequestSorter(int runLength) {
    this.runLength = runLength;
  }

  void add(TraceRequest request) {
    unsorted.add(request);
    if (unsorted.size() == runLength) {
      spill();
    }
  }

  void drain(Consumer<TraceRequest> sink) {
    if (runs.isEmpty()) {
      unsorted.sort(ORDER);
      unsorted.forEach(sink);
    } else {
      spill();
      merge(sink);
    }
  }

  @Override
  public void close() throws IOException {
    for (Path file : files) {
      Files.deleteIfExists(file);
    }
  }

  private void spill() {
    unsorted.sort(ORDER);
    runs.add(write(unsorted.size(), unsorted::forEach));
    unsorted.clear();
    if (runs.size() == MAX_RUNS) {
      runs.add(write(runs.stream().mapToLong(Run::requests).sum(), this::merge));
    }
  }

  private Run write(long requests, Consumer<Consumer<TraceRequest>> source) {
    try {
      Path file = Files.createTempFile("sarsen-sort", null);
      files.add(file);
      try (var out = new DataOutputStream(new BufferedOutputStream(Files.newOutputStream(file)))) {
        source.accept(request -> write(out, request));
      }
      return new Run(file, requests);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Uses up every run. */
  private void merge(Consumer<TraceRequest> sink) {
    var heads = new PriorityQueue<Head>(Comparator.comparing(Head::request, ORDER));
    try {
      for (Run run : runs) {
        var in =
            new DataInputStream(
                new BufferedInputStream(
                    Files.newInputStream(run.file(), StandardOpenOption.DELETE_ON_CLOSE)));
        advance(heads, in, run.requests());
      }
      runs.clear();
      for (Head head = heads.poll(); head != null; head = heads.poll()) {
        advance(heads, head.rest(), head.remaining());
        sink.accept(head.request());
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static void advance(PriorityQueue<Head> heads, DataInputStream in, long remaining)
      throws IOException {
    if (remaining == 0) {
      in.close();
      return;
    }
    var request =
        new TraceRequest(
            in.readLong(),
            in.readUTF(),
            OPS.get(in.readByte()),
            in.readLong(),
            in.readInt(),
            in.readLong());
    heads.add(new Head(request, in, remaining - 1));
  }

  private static void write(DataOutputStream out, TraceRequest request) {
    try {
      out.writeLong(request.timeNs());
      out.writeUTF(request.stream());
      out.writeByte(OPS.indexOf(request.op()));
      out.writeLong(request.offsetBytes());
      out.writeInt(request.sizeBytes());
      out.writeLong(request.responseNs());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
