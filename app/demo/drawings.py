"""A picture for each of the town's projects, and its logo."""

from app.demo.canvas import (
    BLUE,
    GLOW,
    GRASS,
    INK,
    LEAF,
    NIGHT,
    ORANGE,
    PINE,
    PINK,
    RED,
    ROAD,
    SKY,
    STONE,
    TEAL,
    WALL,
    WATER,
    WHITE,
    WOOD,
    YELLOW,
    Canvas,
)

_BRIGHT = (RED, YELLOW, BLUE, PINK, TEAL, ORANGE)


def logo(c: Canvas) -> None:
    """Draw the town's logo on a square sheet."""
    c.box(TEAL, 0, 0, 80, 80)
    c.tree(40, 55, 14.5, GRASS)
    for x in (20, 40, 60):
        for y in (52, 61):
            c.arc(SKY, 3, x, y - 2, 13, 35, 145)


def crossing(c: Canvas) -> None:
    c.day(ROAD)
    c.box(STONE, 0, 52, 120, 4)
    for x in range(-3, 3):
        c.shape(WHITE, 62 + 11 * x, 58, 69 + 11 * x, 58, 73 + 16 * x, 78, 63 + 16 * x, 78)
    c.line(INK, 1.5, 88, 54, 88, 30)
    c.box(INK, 83.5, 15, 9, 18, 2)
    c.disc(ROAD, 88, 20, 2.8)
    c.disc(GRASS, 88, 28, 2.8)
    c.person(48, 68, 40, RED)
    c.person(62, 68, 26, YELLOW, WOOD)
    c.person(73, 68, 22, BLUE)


def trees(c: Canvas) -> None:
    c.day(STONE)
    for x, wall in ((4, PINK), (33, WALL), (62, WHITE), (91, YELLOW)):
        c.box(wall, x, 34, 25, 22)
        c.shape(RED, x - 2, 34, x + 12.5, 25, x + 27, 34)
        for window in (4, 16):
            c.box(BLUE, x + window, 39, 5, 7)
    c.tree(28, 66, 12, PINE)
    c.tree(92, 66, 12, ORANGE)
    c.tree(60, 70, 18)


def library(c: Canvas) -> None:
    c.room()
    c.box(WOOD, 22, 8, 76, 60, 2)
    for shelf in range(3):
        c.box("#5d3d28", 25, 11 + 19 * shelf, 70, 16)
        for book in range(11):
            short = (book * book + shelf) % 5 + 1
            x, y = 26.5 + 6.2 * book, 11 + 19 * shelf + short
            c.box(_BRIGHT[(book * 5 + shelf * 2) % 6], x, y, 5.2, 16 - short, 0.5)
            c.box(WHITE, x + 1, y + 2, 3.2, 1)
    c.shape(TEAL, 36, 52, 84, 52, 84, 73, 60, 76, 36, 73)
    c.shape(WHITE, 38, 48, 52, 48, 60, 52, 68, 48, 82, 48, 82, 70, 60, 73, 38, 70)
    for y in (54, 59, 64):
        c.line(STONE, 1, 42, y, 52, y, 60, y + 3, 68, y, 78, y)
    c.line(ROAD, 0.6, 60, 52, 60, 73)


def lamps(c: Canvas) -> None:
    c.night()
    c.box(BLUE, 0, 68, 120, 12)
    for x in (26, 60, 94):
        c.shape(GLOW, x, 22, x + 15, 62, x - 15, 62)
        c.disc(WALL, x, 62, 15, 3)
        c.line(INK, 1.6, x, 62, x, 24)
        c.disc(YELLOW, x, 23, 5)
        c.shape(ROAD, x - 7, 21, x, 15, x + 7, 21)
        c.line(YELLOW, 0.8, x - 5, 72, x + 5, 72)
    c.person(68, 63, 21, RED)


def playground(c: Canvas) -> None:
    c.day()
    c.disc(WALL, 60, 68, 50, 8)
    c.line(INK, 0.7, 34, 24, 34, 56, 46, 56, 46, 24)
    c.person(40, 62, 21, YELLOW, WOOD)
    c.line(RED, 2, 33, 56, 47, 56)
    c.line(RED, 2.2, 20, 68, 26, 24, 54, 24, 60, 68)
    c.line(BLUE, 2, 66, 68, 66, 28, 78, 28, 78, 68)
    for y in range(42, 68, 6):
        c.line(BLUE, 1.2, 66, y, 78, y)
    c.shape(RED, 62, 29, 72, 16, 82, 29)
    c.line(ORANGE, 4, 67, 41, 79, 41, 97, 65, 104, 66)


def tools(c: Canvas) -> None:
    c.room(SKY)
    c.box(WALL, 22, 10, 76, 44, 2)
    c.line(WOOD, 3.5, 38, 22, 38, 47)
    c.box(ROAD, 30, 16, 16, 7, 1.5)
    c.line(ROAD, 3.5, 58, 22, 58, 47)
    c.disc(ROAD, 58, 21, 6)
    c.box(WALL, 55.7, 14, 4.6, 8)
    c.shape(ROAD, 73, 26, 86, 26, 84, 31, 85, 33, 82, 37, 83, 39, 80, 43, 81, 45, 77, 50, 73, 50)
    c.box(RED, 72, 15, 15, 12, 3)
    c.box(WALL, 76, 18.5, 7, 4, 2)
    c.line(WOOD, 4, 24, 76, 24, 60, 96, 60, 96, 76)
    c.box(TEAL, 16, 56, 88, 6, 1)


def bicycle(c: Canvas) -> None:
    c.day(STONE)
    c.line(ROAD, 2, 22, 68, 22, 23, 98, 19, 98, 68)
    c.line(TEAL, 5, 16, 22, 104, 17)
    for x in (42, 78):
        c.arc(INK, 2, x, 58, 12)
    c.line(RED, 2, 42, 58, 53, 42, 73, 42, 58, 58, 42, 58)
    c.line(RED, 2, 58, 58, 52, 38)
    c.line(RED, 2, 78, 58, 71, 35)
    c.line(INK, 2.2, 48, 37, 56, 37)
    c.line(INK, 2, 66, 33, 72, 34)
    c.disc(INK, 58, 58, 2.5)


def fountain(c: Canvas) -> None:
    c.day()
    c.tree(18, 60, 10)
    c.disc(STONE, 60, 70, 26, 5)
    c.arc(BLUE, 2.2, 59, 33, 12, 180, 360)
    c.arc(WATER, 1.8, 55, 33, 8, 180, 360)
    c.box(TEAL, 54, 42, 12, 28, 2)
    c.shape(TEAL, 41, 38, 79, 38, 70, 47, 50, 47)
    c.line(ROAD, 3, 40, 37, 80, 37)
    c.line(ROAD, 3, 48, 36, 48, 32)
    c.shape(WHITE, 60, 51, 63, 58, 57, 58)
    c.disc(WHITE, 60, 59, 3.1)
    c.person(88, 71, 32, ORANGE, WOOD)


def skating(c: Canvas) -> None:
    c.day(STONE)
    c.box(STONE, 0, 48, 120, 32)
    c.disc(ORANGE, 60, 62, 52, 13)
    c.disc(ROAD, 60, 62, 50, 11.5)
    c.disc("#93a0a6", 60, 66, 38, 7.5)
    c.line(INK, 3.2, 52, 48, 54, 40, 60, 35, 68, 38, 68, 45)
    c.line(RED, 2.6, 46, 21, 59, 25, 73, 19)
    c.line(RED, 7, 59, 25, 60, 33)
    c.disc(BLUE, 59, 15.5, 4.6)
    c.disc(WOOD, 60, 17.5, 3.6)
    c.line(YELLOW, 2.4, 44, 50, 48, 52, 73, 48, 76, 45)
    c.disc(INK, 52, 54.5, 2)
    c.disc(INK, 70, 51.5, 2)


def cinema(c: Canvas) -> None:
    c.night()
    c.box(WHITE, 26, 12, 68, 42, 1)
    c.box(ORANGE, 28, 14, 64, 38)
    c.disc(YELLOW, 68, 32, 9)
    c.shape(TEAL, 28, 52, 46, 26, 62, 45, 76, 36, 92, 52)
    for seat in range(8):
        x, y = 14 + 13 * seat, 60 + seat % 2 * 4
        c.box(_BRIGHT[seat % 6], x - 5.5, y + 3, 11, 24, 4)
        c.disc(INK, x, y, 4)


def ramp(c: Canvas) -> None:
    c.day(STONE)
    c.box(WHITE, 48, 14, 52, 48)
    c.box(TEAL, 46, 11, 56, 4)
    c.line(LEAF, 3, 74, 20, 74, 28)
    c.line(LEAF, 3, 70, 24, 78, 24)
    for x in (64, 74.5):
        c.box(WATER, x, 34, 9.5, 26)
    c.shape(ROAD, 10, 72, 62, 60, 100, 60, 100, 72)
    c.arc(INK, 1.6, 42, 56, 8.5)
    c.line(INK, 3, 42, 52, 51, 50, 55, 58)
    c.line(RED, 5.5, 40, 40, 42, 50)
    c.line(RED, 2.2, 41, 41, 49, 45)
    c.disc(WOOD, 39.5, 33, 3.8)


def youth_room(c: Canvas) -> None:
    c.room("#cfe5dc")
    for flag in range(12):
        c.shape(_BRIGHT[flag % 6], 10 * flag, 10, 10 * flag + 9, 10, 10 * flag + 4.5, 19)
    c.box(BLUE, 24, 38, 44, 26, 5)
    c.box(NIGHT, 19, 52, 54, 16, 4)
    c.box(YELLOW, 29, 43, 12, 10, 3)
    c.box(PINK, 50, 43, 12, 10, 3)
    c.disc(ORANGE, 84, 61, 9)
    c.disc(ORANGE, 84, 50, 6.5)
    c.line(WOOD, 2.4, 84, 52, 84, 28)
    c.box(INK, 82, 24, 4, 6, 1)
    c.disc(INK, 84, 55, 2.6)


def shelter(c: Canvas) -> None:
    c.day(STONE)
    c.box(ROAD, 0, 70, 120, 10)
    c.box(WATER, 26, 26, 50, 32)
    c.line(TEAL, 2, 26, 66, 26, 25, 76, 25, 76, 66)
    c.box(TEAL, 21, 20, 60, 6, 3)
    c.bench(30, 66, 28)
    c.person(67, 66, 30, YELLOW)
    c.line(INK, 1.4, 91, 66, 91, 30)
    c.disc(RED, 91, 29, 8)
    c.box(WHITE, 86, 25, 10, 6.5, 1)
    c.box(INK, 87, 26, 8, 2.4)
    for x in (88.5, 93.5):
        c.disc(INK, x, 32, 1.2)


def pond(c: Canvas) -> None:
    c.day()
    c.tree(20, 56, 10, PINE)
    c.disc(WATER, 60, 62, 52, 14)
    for x, top in ((86, 34), (91, 28), (96, 37)):
        c.line(PINE, 0.9, 91, 66, x, top)
        c.line(WOOD, 2.4, x, top, x, top - 5)
    c.disc(WHITE, 54, 55, 15, 8)
    c.shape(WHITE, 35, 45, 50, 50, 42, 58)
    c.line(WHITE, 6, 64, 53, 65, 42)
    c.shape(ORANGE, 69, 37, 78, 41, 69, 43)
    c.disc(PINE, 65, 39, 6)
    c.disc(WHITE, 67, 38, 1)
    c.disc(STONE, 53, 54, 8, 3.5)


def garden(c: Canvas) -> None:
    c.day()
    for x, height in ((34, 30), (48, 38), (62, 28)):
        c.flower(x, 58, height, YELLOW)
    c.person(86, 60, 38, BLUE, WOOD)
    for x in range(29, 96, 12):
        c.disc(LEAF, x, 57, 5.5)
        c.disc(RED, x + 1, 55, 1.6)
    for y in (59, 65.5):
        c.box(WOOD, 20, y, 80, 6, 1)


def floodlights(c: Canvas) -> None:
    c.night()
    for x in (30, 90):
        c.shape(GLOW, x, 16, 120 - x, 56, x, 56)
    c.box(PINE, 0, 56, 120, 24)
    c.disc(LEAF, 60, 67, 48, 10)
    for x in (30, 90):
        c.line(STONE, 1.5, x, 58, x, 18)
        c.box(YELLOW, x - 7, 12, 14, 8, 1.5)
    c.line(WHITE, 1.6, 42, 60, 42, 40, 78, 40, 78, 60)
    c.person(54, 70, 26, RED)
    c.disc(WHITE, 66, 67, 4)
    c.disc(INK, 66, 67, 1.6)


def benches(c: Canvas) -> None:
    c.day()
    c.box(STONE, 0, 64, 120, 10)
    c.tree(24, 60, 15)
    c.bench(35, 68, 54)
    c.flower(99, 63, 14, PINK)


def gym(c: Canvas) -> None:
    c.day()
    c.disc(ORANGE, 60, 68, 46, 8)
    c.tree(13, 58, 9)
    c.line(BLUE, 2.4, 30, 68, 30, 20, 62, 20, 62, 68)
    c.line(RED, 2.6, 38, 20, 39, 31, 46, 36, 53, 31, 54, 20)
    c.line(INK, 3.2, 42, 60, 46, 45, 50, 60)
    c.line(RED, 8, 46, 37, 46, 45)
    c.disc(WOOD, 46, 28, 4)
    c.line(TEAL, 2.2, 72, 66, 72, 46, 92, 46, 92, 66)
    c.line(TEAL, 2.2, 78, 71, 78, 51, 98, 51, 98, 71)


def wildflowers(c: Canvas) -> None:
    c.day()
    for stem in range(13):
        petals = (RED, WHITE, BLUE, YELLOW, PINK)[stem % 5]
        c.flower(6 + 9 * stem, 68 + stem % 3 * 4, 22 + stem * 11 % 24, petals)


def dog(c: Canvas) -> None:
    c.day()
    c.line(WHITE, 1.6, 0, 48, 120, 48)
    for x in range(4, 120, 8):
        c.box(WHITE, x, 42, 3.5, 16, 1.5)
    c.line(WOOD, 4, 41, 68, 46, 50, 51, 68)
    c.line(WOOD, 4, 63, 68, 67, 50, 72, 68)
    c.line(WOOD, 3, 44, 48, 35, 37)
    c.line(WOOD, 13, 47, 50, 66, 50, 71, 36)
    c.line(WOOD, 7, 72, 37, 82, 38)
    c.line(RED, 2, 63, 42, 75, 46)
    c.disc(INK, 67, 36, 3, 6)
    c.disc(INK, 75, 34, 1)
    c.disc(INK, 85, 36.5, 1.8)
    c.disc(RED, 88, 67, 3.5)


def mural(c: Canvas) -> None:
    c.room(STONE)
    for band, paint in enumerate((RED, ORANGE, YELLOW, LEAF, BLUE)):
        c.arc(paint, 6.2, 60, 66, 52 - 6 * band, 180, 360)
    c.box(ROAD, 0, 66, 120, 14)
    c.person(58, 73, 32, WHITE, WOOD)
    c.line(INK, 1, 65, 59, 76, 42)
    c.line(BLUE, 3, 73, 40, 79, 44)
    c.box(YELLOW, 72, 67, 7, 7, 1)


def notice_board(c: Canvas) -> None:
    c.day(STONE)
    c.box(INK, 57, 50, 6, 20)
    c.box(INK, 34, 14, 46, 40, 3)
    c.box(WHITE, 37, 17, 40, 34, 1)
    for row in range(3):
        c.box(_BRIGHT[row], 40, 20 + 10 * row, 8, 8, 1)
        c.line(ROAD, 1.5, 52, 22 + 10 * row, 73, 22 + 10 * row)
        c.line(STONE, 1.5, 52, 26 + 10 * row, 66, 26 + 10 * row)
    c.person(89, 71, 32, TEAL)
