/** How the disks of one event loop share its time. */
@org.jspecify.annotations.NullMarked
package io.sarsen.gateway.loop;
