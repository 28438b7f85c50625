"""The picture that a notebook shows for a motion."""

from egopose_motion import body

from ...browsing import LEFT, RIGHT, columns, picture
from ...egopose_motion.samples import walk


def test_a_notebooks_picture_walks(browser):
    page = browser.new_page()
    page.set_content(body.to_motion(walk(60))._repr_html_())
    poses = []
    for seconds in (0, 0.5):
        page.evaluate(
            f"svg = document.querySelector('svg'); svg.pauseAnimations(); svg.setCurrentTime({seconds})"
        )
        from_the_right = picture(page, "svg")[130:, :220]
        poses.append(columns(from_the_right, LEFT).mean() - columns(from_the_right, RIGHT).mean())
    page.close()
    assert poses[0] > 0.05 > -0.05 > poses[1], "the left leg leads, and then the right"
