/** Connections and sessions: from the socket to a SCSI task, and back. */
@NullMarked
package io.sarsen.gateway.iscsi.session;

import org.jspecify.annotations.NullMarked;
