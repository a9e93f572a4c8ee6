/** Access control for disks, and the initiators that are logged in. */
@org.jspecify.annotations.NullMarked
package io.sarsen.domain.access;
