/** The disks that this process serves, as the manager controls them. */
@NullMarked
package io.sarsen.server.gateway;

import org.jspecify.annotations.NullMarked;
