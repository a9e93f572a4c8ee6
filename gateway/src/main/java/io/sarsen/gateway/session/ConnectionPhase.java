package io.sarsen.gateway.session;

import io.netty.buffer.ByteBuf;
import io.sarsen.iscsi.pdu.PduSink;
import org.jspecify.annotations.Nullable;

/** What a connection's PDUs go to: first its login, then its session. */
interface ConnectionPhase extends PduSink {

  /** Returns how many connections are charged to the same budget as this one. */
  default int connectionsInBudget() {
    return 1;
  }

  /**
   * Returns where the next bytes of the present data segment can be read to, to save their copy.
   */
  default @Nullable ByteBuf destination(int bytes) {
    return null;
  }

  /** Reports that the connection has closed. */
  default void closed() {}
}
