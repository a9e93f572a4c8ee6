/** The iSCSI portal, through which disks are exported to initiators. */
@NullMarked
package io.sarsen.gateway;

import org.jspecify.annotations.NullMarked;
