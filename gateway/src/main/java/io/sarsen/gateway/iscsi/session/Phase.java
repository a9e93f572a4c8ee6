package io.sarsen.gateway.iscsi.session;

import io.sarsen.gateway.iscsi.pdu.PduSink;

/** What a connection's PDUs go to: first its login, then its session. */
interface Phase extends PduSink {

  /** The connection has closed. */
  void closed();
}
