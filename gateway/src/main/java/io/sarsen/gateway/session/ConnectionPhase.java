package io.sarsen.gateway.session;

import io.sarsen.iscsi.pdu.PduSink;

/** What a connection's PDUs go to: first its login, then its session. */
interface ConnectionPhase extends PduSink {

  /** The connection has closed. */
  default void closed() {}
}
