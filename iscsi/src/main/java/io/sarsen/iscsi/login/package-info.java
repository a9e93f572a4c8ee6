/** What both sides of a login share: stages, statuses, parameters and CHAP. */
@NullMarked
package io.sarsen.iscsi.login;

import org.jspecify.annotations.NullMarked;
