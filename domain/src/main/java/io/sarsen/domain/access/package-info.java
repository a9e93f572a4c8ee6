/** Access control for disks, and the initiators that are logged in. */
@NullMarked
package io.sarsen.domain.access;

import org.jspecify.annotations.NullMarked;
