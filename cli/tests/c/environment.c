#include "cases.h"
#include <fcntl.h>
#include <math.h>
#include <signal.h>
#include <sys/select.h>
#include <sys/socket.h>

static pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
static char text[16];
static int buffer[4];

THREAD(say) { printf("thread %ld\n", (long)arg); return 0; }

//= 0 | verified: 1 execution | !thread 0
//= 0 --outputs | 2 different outputs
void prints(void) { both(say, say); }

//= 0 --outputs | 2 different outputs | (nothing)
void prints_after_main(void) { start(say, 0); }

//= 1 | prints "1.41 two" | assertion failed
void prints_in_trace(void) { printf("%.2f %s\n", sqrt(2), "two"); assert(0); }

//= 0 --outputs --stdin input.txt -- first second | verified | second 12 word rest
//= 2 -- first second | --stdin FILE
void input(void) {
    char *line = 0;
    size_t room;
    assert(scanf("%d %s ", &count, text) == 2 && getline(&line, &room, stdin) == 5 && getchar() == EOF);
    printf("%s %d %s %s", words[2], count, text, line);
}

THREAD(draw) { pthread_mutex_lock(&m); count += rand() % 100; pthread_mutex_unlock(&m); return 0; }

//= 0 --outputs | verified: 2 executions | It has 1 output | random numbers
void replays(void) { srand(7); both(draw, draw); printf("%d\n", count); }

THREAD(write_late) { struct timeval time = {1, 0}; sleep(5); select(0, 0, 0, 0, &time); buffer[2] = 1; return 0; }

//= 1 | data race | `buffer[2]`
void sleep_orders_nothing(void) { start(write_late, 0); buffer[2] = 2; }

//= 0 | verified
void clock_moves(void) { time_t end = time(0) + 3; while (time(0) < end) usleep(500000); }

THREAD(copy_text) { strcpy(text, "abc"); return 0; }
THREAD(format_text) { snprintf(text, sizeof text, "%d", 12345); return 0; }
THREAD(read_last) { return (void *)(long)text[4]; }
THREAD(print_text) { printf("%s", text); return 0; }
THREAD(split) { char line[] = "a b"; for (char *word = strtok(line, " "); word;) word = strtok(0, " "); return 0; }

//= 1 | data race | `text
void race_in_strings(void) { both(copy_text, print_text); }

//= 1 | data race | `text
void race_in_format(void) { both(format_text, read_last); }

//= 1 | data race | strtok
void race_in_strtok(void) { both(split, split); }

//= 1 | out of bounds
void format_overflows(void) { sprintf(malloc(4), "%s", "much more than four bytes"); }

//= 0 --leaks | verified
void formats(void) {
    char *made;
    assert(asprintf(&made, "%d %.1f %s %d %d %d %d", 1, 2.0, "x", 4, 5, 6, 7) == 15);
    assert(!strcmp(made, "1 2.0 x 4 5 6 7") && snprintf(text, 4, "%s", made) == 15 && !strcmp(text, "1 2"));
    free(made);
}

THREAD(release) { free(arg); return 0; }

//= 1 | use after free
void freed(void) { int *block = malloc(4); finish(start(release, block)); *block = 1; }

//= 1 | out of bounds
void past_the_end(void) { int *block = malloc(8); block[2] = 1; }

//= 1 | null
void null(void) { *(volatile int *)0 = 1; }

//= 1 | null pointer
void null_mutex(void) { pthread_mutex_lock(0); }

//= 1 | null pointer
void null_copy(void) { memcpy(0, text, 4); }

//= 1 | divides by zero
void division(void) { count = buffer[1] / count; }

static int descend(int depth) { return descend(depth + 1) + 1; }

//= 1 | overflows its stack
void recursion(void) { descend(0); }

THREAD(append) { FILE *file = fopen("never-made.txt", "a"); fprintf(file, "%ld", (long)arg); fclose(file); return 0; }

//= 0 --outputs | verified | 2 different outputs | read 01 | read 10
void files(void) {
    assert(!fopen("never-made.txt", "r") && errno == ENOENT);
    both(append, append);
    assert(read(open("never-made.txt", O_RDONLY), text, sizeof text) == 2);
    printf("read %s\n", text);
    FILE *file = fopen("input.txt", "r+");
    fputs("34", file);
    rewind(file);
    assert(fscanf(file, "%d", &count) == 1 && count == 34);
    assert(remove("never-made.txt") == 0 && access("never-made.txt", F_OK) == -1);
}

//= 0 | verified: 1 execution
void log_file(void) { both(append, append); }

//= 3 | `fork` | environment.c:
void forks(void) { fork(); }

//= 3 | `raise` | environment.c:
void signals(void) { raise(SIGUSR1); }

//= 3 | `socket` | environment.c:
void sockets(void) { socket(AF_UNIX, SOCK_STREAM, 0); }

//= 2 -DBROKEN | environment.c: | error | undeclared
void does_not_compile(void) {
#ifdef BROKEN
    missing = 1;
#endif
}
