package io.sarsen.bench.live;

import io.netty.buffer.ByteBuf;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.planner.simulation.Arrival;
import io.sarsen.planner.simulation.ArrivalSource;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.Op;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/**
 * Replays a trace on one disk, open loop. It runs on the session's event loop, so that a request
 * costs the client no hand-off between threads.
 *
 * <p>Every request has the contract's size and is aligned to it. It is then exactly one token, and
 * the client needs no cost model of the pool to know which requests are in contract.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Every outcome reaches 'ended'.
final class TraceReplay {

  /** Past this the run fails: the target is not keeping up at all. */
  private static final int MAX_OUTSTANDING = 65_536;

  private static final long DRAIN_SECONDS = 120;

  private final Initiator lun;
  private final ArrivalSource workload;
  private final Contract contract;
  private final ByteBuf data;
  private final ClientBucket bucket;
  private final ClientStatistics wholeRun;
  private final CompletableFuture<Void> ended = new CompletableFuture<>();
  private volatile ClientStatistics period;
  private volatile boolean stopping;
  private long startNs;
  private int outstanding;

  /** Requests overlap in {@code data}, which is one request long: only their timing matters. */
  TraceReplay(Initiator lun, ArrivalSource workload, Contract contract, ByteBuf data) {
    this.lun = lun;
    this.workload = workload;
    this.contract = contract;
    this.data = data;
    bucket = new ClientBucket(contract);
    wholeRun = new ClientStatistics(contract);
    period = new ClientStatistics(contract);
  }

  void start() {
    lun.loop()
        .execute(
            () -> {
              startNs = System.nanoTime();
              scheduleNext();
            });
  }

  /** Starts {@link #period} again, with the requests that are sent from now on. */
  void restartPeriod() {
    period = new ClientStatistics(contract);
  }

  ClientStatistics period() {
    return period;
  }

  ClientStatistics wholeRun() {
    return wholeRun;
  }

  void stop() {
    stopping = true;
    lun.loop().execute(this::endIfDrained);
  }

  /** After {@link #stop}, waits for every answer, so that the slowest requests count too. */
  void await() throws IOException, InterruptedException {
    try {
      ended.get(DRAIN_SECONDS, TimeUnit.SECONDS);
    } catch (ExecutionException e) {
      throw new IOException("A request failed: " + e.getMessage(), e);
    } catch (TimeoutException e) {
      throw new IOException("Requests had no answer " + DRAIN_SECONDS + " s after the last.", e);
    }
  }

  private void scheduleNext() {
    Arrival next = workload.next();
    if (next != null) {
      lun.loop().schedule(() -> send(next), next.timeNs() - elapsedNs(), TimeUnit.NANOSECONDS);
    }
  }

  private void send(Arrival arrival) {
    if (stopping || ended.isDone()) {
      return;
    }
    if (++outstanding > MAX_OUTSTANDING) {
      ended.completeExceptionally(new IOException(MAX_OUTSTANDING + " requests are waiting"));
      return;
    }
    boolean inContract = bucket.take(arrival.timeNs());
    ClientStatistics sentIn = period;
    long sentNs = Math.max(0, elapsedNs() - arrival.timeNs());
    transfer(arrival)
        .whenComplete(
            (_, error) -> {
              if (error != null) {
                ended.completeExceptionally(error);
                return;
              }
              long answeredNs = Math.max(0, elapsedNs() - arrival.timeNs());
              sentIn.record(inContract, sentNs, answeredNs);
              wholeRun.record(inContract, sentNs, answeredNs);
              outstanding--;
              endIfDrained();
            });
    scheduleNext();
  }

  private CompletableFuture<Void> transfer(Arrival arrival) {
    if (arrival.op() == Op.FLUSH) {
      return lun.flush();
    }
    int bytes = contract.ioSizeBytes();
    long offset = Math.floorMod(arrival.offset() / bytes, lun.sizeBytes() / bytes) * bytes;
    ByteBuf part = data.slice(0, bytes);
    return arrival.op() == Op.WRITE
        ? lun.write(offset, part, false)
        : lun.read(offset, part.clear());
  }

  private void endIfDrained() {
    if (stopping && outstanding == 0) {
      ended.complete(null);
    }
  }

  private long elapsedNs() {
    return System.nanoTime() - startNs;
  }
}
