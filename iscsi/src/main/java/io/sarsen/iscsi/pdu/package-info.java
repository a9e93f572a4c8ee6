/** The wire format of iSCSI (RFC 7143, section 11), for targets and initiators alike. */
@NullMarked
package io.sarsen.iscsi.pdu;

import org.jspecify.annotations.NullMarked;
