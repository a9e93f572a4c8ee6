/** The iSCSI portal, through which disks are exported to initiators. */
@org.jspecify.annotations.NullMarked
package io.sarsen.gateway;
