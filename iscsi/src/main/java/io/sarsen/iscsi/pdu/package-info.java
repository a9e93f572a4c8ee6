/** The wire format of iSCSI (RFC 7143, section 11), for targets and initiators alike. */
@org.jspecify.annotations.NullMarked
package io.sarsen.iscsi.pdu;
