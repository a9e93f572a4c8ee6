/** Connections and sessions: from the socket to a SCSI task, and back. */
@org.jspecify.annotations.NullMarked
package io.sarsen.gateway.session;
