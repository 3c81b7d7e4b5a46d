/* The shared objects that the tests load, each quoted as one word. */
#ifndef TEST_MODULES_H
#define TEST_MODULES_H

#define PLANTED_FILE BUILD_DIR "/test/native/.libs/planted.so"
#define PLANTED "'" PLANTED_FILE "'"
#define MISDECLARED "'" BUILD_DIR "/test/native/.libs/misdeclared.so'"
#define BAD_SETUP "'" BUILD_DIR "/test/native/.libs/bad_setup.so'"
#define GREEDY "'" BUILD_DIR "/test/native/.libs/greedy.so'"

#endif
