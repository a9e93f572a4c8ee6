/** The portal: the one door through which disks are offered to initiators. */
@NullMarked
package io.sarsen.gateway;

import org.jspecify.annotations.NullMarked;
