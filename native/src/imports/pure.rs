//! Functions of the C library that share nothing between threads, or nothing that the program can
//! tell, and so run as they are. Those of its library of mathematics do too.

use super::args::Import;

const NAMES: &str = "
    __errno_location strerror strerror_r __xpg_strerror_r gnu_get_libc_version getpagesize environ
    abs labs llabs div ldiv lldiv ffs ffsl rand_r erand48 nrand48 bsearch htonl htons ntohl ntohs
    isalnum isalpha isblank iscntrl isdigit isgraph islower isprint ispunct isspace isupper isxdigit
    tolower toupper __ctype_b_loc __ctype_tolower_loc __ctype_toupper_loc __ctype_get_mb_cur_max
    frexp frexpf frexpl ldexp ldexpf ldexpl modf modff scalbn copysign copysignf isnan isinf finite
    localtime_r gmtime_r mktime timegm difftime asctime_r ctime_r strftime tzset
    getopt getopt_long getopt_long_only optarg optind opterr optopt basename __xpg_basename dirname
    setjmp _setjmp __sigsetjmp longjmp _longjmp siglongjmp strsep
    sigemptyset sigfillset sigaddset sigdelset sigismember sched_get_priority_max sched_get_priority_min
    strsignal random_r initstate_r srandom_r drand48_r srand48_r lrand48_r jrand48 __isnan __isinf
    __muldc3 __divdc3 __powidf2 __sched_cpucount getuid geteuid getauxval
    setlocale localeconv nl_langinfo __nl_langinfo_l __newlocale __uselocale __duplocale __freelocale
    newlocale uselocale freelocale gettext dgettext btowc wctob __wctype_l __iswctype_l __towlower_l
    __towupper_l __strtod_l __strtof_l strtold_l __strftime_l __strcoll_l __strxfrm_l
    wcslen wcscmp wmemcpy wmemmove wmemset wmemcmp wmemchr mbrtowc wcrtomb mbsrtowcs mbsnrtowcs wcsnrtombs
    __popcountdi2 __udivti3 __umodti3 __divti3 __modti3 __udivmodti4 __gcc_personality_v0
";

pub(super) fn find(name: &str) -> Option<Import> {
    let is_pure = name.starts_with("_Unwind_") || NAMES.split_whitespace().any(|it| it == name);
    is_pure.then_some(Import::Direct)
}
