package io.sarsen.volume.mirror;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.sarsen.scheduler.meter.RequestTiming;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What a read or a write asks of one replica. It is used again with its operation. */
final class Attempt extends IoRequest {
  private final Operation operation;
  private final Runnable report;
  private @Nullable Replica replica;
  private long incarnation;

  /** Null while it is under way. */
  @Nullable IoStatus status;

  /** Makes an attempt whose answers go to this code of its operation. */
  Attempt(Operation operation, Consumer<Attempt> listener) {
    this.operation = operation;
    report = () -> listener.accept(this);
    timing = new RequestTiming();
  }

  /** Sends what its operation asks for, with this buffer. */
  void send(Replica to, ByteBuf buffer, int index) {
    askAs(operation);
    data = buffer;
    dataIndex = index;
    replica = to;
    incarnation = to.incarnation;
    status = null;
    requireNonNull(timing).costNs = 0;
    to.data.submit(this);
  }

  Replica replica() {
    return requireNonNull(replica);
  }

  /** Returns whether its replica has neither been detached nor lost writes since it was sent. */
  boolean counts() {
    return incarnation == replica().incarnation;
  }

  @Override
  protected void onAnswer(IoStatus outcome) {
    status = outcome;
    operation.guard(report);
  }
}
