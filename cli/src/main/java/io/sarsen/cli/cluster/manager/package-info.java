/** The manager role: it stands for election, and leads or passes commands on to the leader. */
@NullMarked
package io.sarsen.cli.cluster.manager;

import org.jspecify.annotations.NullMarked;
