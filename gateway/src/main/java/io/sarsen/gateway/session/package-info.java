/** Connections and sessions: from the socket to a SCSI task, and back. */
@NullMarked
package io.sarsen.gateway.session;

import org.jspecify.annotations.NullMarked;
