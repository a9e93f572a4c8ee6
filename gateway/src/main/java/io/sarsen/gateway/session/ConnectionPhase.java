package io.sarsen.gateway.session;

import io.sarsen.iscsi.pdu.PduSink;

/** What a connection's PDUs go to: first its login, then its session. */
interface ConnectionPhase extends PduSink {

  /** How many connections are charged to the same budget as this one. */
  default int connectionsInBudget() {
    return 1;
  }

  /** The connection has closed. */
  default void closed() {}
}
