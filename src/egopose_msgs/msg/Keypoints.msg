# What a 2D pose detector found in one image. Publish it for images without people too.

# The image's stamp.
std_msgs/Header header

# The image's size in pixels.
uint32 width
uint32 height

# The order of a person's points: body_25, body_25b, coco_18 or coco_17.
# For any other order, leave it empty and give each point's name, such as left_knee.
string layout
string[] names

# x, y and confidence of each point of each person, one person after another.
# x is to the right and y down. A point that was not seen has a confidence of 0.
float32[] points

# Whether x and y are shares of the width and height, and not pixels.
bool normalised

# The recording has ended. Such a message holds nothing else.
bool end_of_input
